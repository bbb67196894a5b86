"""Order lists as different trades keep them, each with what its author means. Model-written."""

from dataclasses import dataclass, field

WEEK = {"begin": "2026-03-02T08:00", "hours": "mon-fri 08:00-16:00"}


@dataclass(frozen=True)
class Trade:
    text: str
    times: list  # For whole jobs, in the smallest unit. None skips a machine.
    flags: dict = field(default_factory=dict)  # What only its author can know.
    data: dict = field(default_factory=dict)  # More keywords of `Instance.of`.


TRADES = {
    "print shop": Trade(
        """Job no.,Customer,Title,Copies,Pages,Prepress (min),Printing (min),Binding (min),Ship by
24117,Town library,Spring programme,500,16,20,45,30,2026-03-03
24118,Riverside school,Yearbook,1200,96,75,240,180,2026-03-05
24121,Choir,Song sheets,80,4,10,8,5,2026-03-02
24122,Town library,Posters,40,1,15,12,0,2026-03-04
""",
        [[20, 45, 30], [75, 240, 180], [10, 8, 5], [15, 12, 0]],
        {"times": "per-job", **WEEK},
        {"due": [960, 1920, 480, 1440]},
    ),
    "bakery": Trade(
        """Backplan Montag;;;;;
;;;;;
Produkt;Teigmenge (kg);Kneten (min);Gare (h);Backen (min);Ofentemperatur (°C)
Roggenbrot;80;18;1,5;60;230
Brötchen;45;12;0,75;20;220
Brezeln;30;10;0,5;15;210
Hefezopf;25;15;1;35;180
""",
        [[18, 90, 60], [12, 45, 20], [10, 30, 15], [15, 60, 35]],
        {"times": "per-job"},
    ),
    "machine shop routing": Trade(
        """Work order,Part,Op seq,Work center,Setup (h),Run (h/pc),Order qty
WO-71,Shaft,10,Saw,0.25,0.02,100
WO-71,Shaft,20,Lathe,1,0.1,100
WO-71,Shaft,30,Grinder,0.5,0.05,100
WO-72,Bush,30,Grinder,0.5,0.03,40
WO-72,Bush,10,Saw,0.25,0.01,40
WO-72,Bush,20,Lathe,0.75,0.15,40
WO-75,Pin,10,Saw,0.1,0.005,200
WO-75,Pin,20,Lathe,0.5,0.02,200
WO-75,Pin,30,Grinder,0.25,0.01,200
""",
        [[2, 10, 5], [0.4, 6, 1.2], [1, 4, 2]],
        data={"own": [[0.25, 1, 0.5], [0.25, 0.75, 0.5], [0.1, 0.5, 0.25]]},
    ),
    "garments": Trade(
        """Sipariş No;Model;Renk;Adet;Kesim (dk/adet);Dikim (dk/adet);Ütü (dk/adet);Teslim Tarihi
5501;Gömlek;Beyaz;100;0,5;4;1;04.03.2026
5502;Pantolon;Siyah;60;0,8;6,5;1,5;13.03.2026
5503;Etek;Kırmızı;40;0,4;3;0,75;06.03.2026
""",
        [[50, 400, 100], [48, 390, 90], [16, 120, 30]],
        WEEK,
        {"due": [1440, 4800, 2400]},
    ),
    "furniture": Trade(
        """Lp.;Zlecenie;Klient;Wartość (zł);Cięcie;Okleinowanie;Wiercenie;Montaż;Razem
1;ZP/14;Hotel;12 400,00;35;50;20;90;195
2;ZP/15;Szkoła;3 150,50;15;25;10;40;90
3;ZP/17;Biuro;7 800,00;28;32;18;75;153
4;ZP/18;Sklep;990,00;8;12;6;25;51
;Razem;;24 340,50;86;119;54;230;489
""",
        [[35, 50, 20, 90], [15, 25, 10, 40], [28, 32, 18, 75], [8, 12, 6, 25]],
    ),
    "circuit boards": Trade(
        """工单号,产品名称,数量,印刷(秒/件),贴片(秒/件),回流焊(秒/件),测试(秒/件),交货日期
A001,电源板,200,12,35,20,40,2026年3月3日
A002,控制板,150,15,60,20,55,2026年3月4日
A003,显示板,80,10,25,20,30,2026年3月2日
""",
        [[2400, 7000, 4000, 8000], [2250, 9000, 3000, 8250], [800, 2000, 1600, 2400]],
        WEEK,
        {"due": [57600, 86400, 28800]},
    ),
    "laundry": Trade(
        """Customer,Load (kg),Washing,Drying,Pressing,Van leaves
Harbour hotel,120,55 min,1 h 10 min,40 min,14:00
Clinic,60,70 min,45 min,25 min,12:30
Gym,35,40 min,30 min,-,15:15
Restaurant,25,50 min,35 min,20 min,11:00
""",
        [[55, 70, 40], [70, 45, 25], [40, 30, None], [50, 35, 20]],
        {"empty_as_skip": True, "column": {"Van leaves": "due"}, **WEEK},
        {"due": [360, 270, 435, 180]},
    ),
    "tiles": Trade(
        """Fase;Ordine 1;Ordine 2;Ordine 3;Ordine 4;N. macchine
Pressatura;40;55;30;45;2
Smaltatura;25;35;20;30;1
Cottura;90;110;80;95;3
Scelta;15;20;12;18;1
Scadenza;300;420;200;500;
""",
        [[40, 25, 90, 15], [55, 35, 110, 20], [30, 20, 80, 12], [45, 30, 95, 18]],
        data={"due": [300, 420, 200, 500], "parallel": [2, 1, 3, 1]},
    ),
    "shoes": Trade(
        """Pedido;Referência;Pares;Corte;Costura;Montagem;Prazo (dias)
;;;min;min;min;
101;7710;240;120;380;260;3
102;7725;120;70;200;150;2
103;8010;360;190;540;400;5
104;7710;60;35;95;70;1
""",
        [[120, 380, 260], [70, 200, 150], [190, 540, 400], [35, 95, 70]],
        {"times": "per-job", "column": {"Pares": "quantity"}},
        {"due": [4320, 2880, 7200, 1440]},
    ),
    "tablets": Trade(
        """Batch,Strength (mg),Granulation,,Compression,,Coating,,Expiry
,,Cleaning,Run,Cleaning,Run,Cleaning,Run,
B2601,200,2,6,1.5,8,1,4,2028-03-01
B2602,400,2,7,2,10,1,5,2028-03-01
B2603,50,3,4,2.5,5,1.5,3,2027-09-01
""",
        [[6, 8, 4], [7, 10, 5], [4, 5, 3]],
        data={"own": [[2, 1.5, 1], [2, 2, 1], [3, 2.5, 1.5]]},
    ),
    "steel": Trade(
        """Coil ID\tGrade\tWidth mm\tGauge\tTonnes\tPickling\tCold rolling\tAnnealing\tTemper mill
C8841\t304\t1250\t1.2\t18.5\t22\t35\t48\t15
C8842\t316\t1500\t0.8\t22.1\t26\t44\t55\t18
C8850\t304\t1000\t2\t15\t18\t25\t42\t12
C8851\t430\t1250\t0.5\t19.7\t24\t52\t50\t17
""",
        [[22, 35, 48, 15], [26, 44, 55, 18], [18, 25, 42, 12], [24, 52, 50, 17]],
        {"column": {"Grade": "ignore", "Gauge": "ignore"}},
    ),
    "dental laboratory": Trade(
        """Case,Dentist,Teeth,Scan,Design,Milling,Sintering,Glazing,Appointment
K-101,North practice,1,0:10,0:25,0:20,2:00,0:15,"Mar 4, 2026 9:30 AM"
K-102,South practice,3,0:15,0:50,0:45,2:30,0:30,"Mar 5, 2026 2:00 PM"
K-103,North practice,2,0:10,0:35,0:30,2:00,0:20,"Mar 3, 2026 11:00 AM"
""",
        [
            [600, 1500, 1200, 7200, 900],
            [900, 3000, 2700, 9000, 1800],
            [600, 2100, 1800, 7200, 1200],
        ],
        {"clock": "h:mm", "column": {"Teeth": "ignore", "Appointment": "due"}, **WEEK},
        {"due": [63000, 108000, 39600]},
    ),
    "batik": Trade(
        """No,Nama Pesanan,Jumlah (pcs),Pola,Canting,Pewarnaan,Pelorodan,Total Waktu
1,Kain parang,10,30,120,60,25,235
2,Kain kawung,6,20,90,45,20,175
3,Selendang,15,15,70,50,30,165
4,Taplak,4,10,40,30,15,95
""",
        [[30, 120, 60, 25], [20, 90, 45, 20], [15, 70, 50, 30], [10, 40, 30, 15]],
        {"times": "per-job"},
    ),
    "bottling": Trade(
        """Planning embouteillage - temps en minutes

OF;Cuvée;Bouteilles;Rinçage;Tirage;Étiquetage;Mise en carton;Disponible le;Livraison
Réglage;;;10;25;15;5;;
OF-31;Rouge;6000;50;120;100;80;02/03/2026;16/03/2026
OF-32;Blanc;2400;20;50;45;35;03/03/2026;05/03/2026
OF-33;Rosé;3600;30;75;60;50;02/03/2026;04/03/2026
""",
        [[50, 120, 100, 80], [20, 50, 45, 35], [30, 75, 60, 50]],
        {"column": {"Bouteilles": "ignore"}, **WEEK},
        {"own": [[10, 25, 15, 5]] * 3, "release": [0, 480, 0], "due": [5280, 1920, 1440]},
    ),
    "body shop": Trade(
        """Matrícula,Seguro,Presupuesto,Chapa (horas),Pintura (horas),Pulido (horas),Urgente
4821 KLM,Sí,"1.250,00 €","3,5",4,1,1
7730 HBC,No,"480,00 €",1,"2,5","0,5",0
1099 MNP,Sí,"2.900,00 €",8,6,"1,5",0
5512 JJT,Sí,"760,00 €",2,3,1,1
""",
        [[3.5, 4, 1], [1, 2.5, 0.5], [8, 6, 1.5], [2, 3, 1]],
        {"column": {"Urgente": "ignore"}},
    ),
    "test laboratory": Trade(
        """sample_id,received_at,tubes,extraction_min,pcr_min,review_min,tat_hours
S0091,2026-03-02 08:00,8,35,90,10,6
S0092,2026-03-02 08:45,2,20,90,5,4
S0093,2026-03-02 10:10,12,45,110,15,24
S0094,2026-03-02 09:30,4,25,75,8,8
""",
        [[35, 90, 10], [20, 90, 5], [45, 110, 15], [25, 75, 8]],
        {"column": {"tubes": "ignore", "tat_hours": "ignore", "received_at": "release"}, **WEEK},
        {"release": [0, 45, 130, 90]},
    ),
    "windows": Trade(
        """| Order | W | H | Units | Saw | Weld | Glaze |
|---|---|---|---|---|---|---|
| Miller house | 1200 | 1400 | 6 | 4 | 6 | 9 |
| Barn | 600 | 900 | 2 | 3 | 5 | 6 |
| School | 1800 | 1500 | 14 | 5 | 8 | 12 |
| Cottage | 900 | 1100 | 4 | 4 | 5 | 8 |
""",
        [[24, 36, 54], [6, 10, 12], [70, 112, 168], [16, 20, 32]],
        {"times": "per-piece", "column": {"W": "ignore", "H": "ignore"}},
    ),
    "foundry": Trade(
        """Auftrag;Vorgang;Arbeitsplatz;Rüstzeit;Stückzeit;ZE;Losgröße;Endtermin
4711;0010;Formerei;30;2,5;MIN;40;20.03.2026
;0020;Gießerei;15;1;MIN;40;
;0030;Putzerei;0;0,1;STD;40;
4712;0010;Formerei;45;4;MIN;10;04.03.2026
;0020;Gießerei;15;2;MIN;10;
;0030;Putzerei;0;0,25;STD;10;
""",
        [[100, 40, 240], [40, 20, 150]],
        WEEK,
        {"own": [[30, 15, 0], [45, 15, 0]], "due": [7200, 1440]},
    ),
    "dye house": Trade(
        """Lot,Shade,Metres,Scouring,Dyeing,Stenter,Late fee per day,Due (h)
Jets available,,,1,3,1,,
L1,Navy,1800,2,6.5,1.5,200,24
L2,Ecru,950,1,3,1,50,16
L3,Black,2400,2.5,8,2,300,48
L4,Red,600,1,5,0.5,100,12
""",
        [[2, 6.5, 1.5], [1, 3, 1], [2.5, 8, 2], [1, 5, 0.5]],
        {"unit": "h", "column": {"Late fee per day": "weight", "Jets available": "parallel"}},
        {"due": [24, 16, 48, 12], "weights": [200, 50, 300, 100], "parallel": [1, 3, 1]},
    ),
    "subtitling": Trade(
        """Episode,S1E1,S1E2,S1E3,Trailer,Special
Length (min),42,44,41,2,88
Transcribe,120,130,115,10,260
Translate,200,210,190,15,420
Proofread,60,65,55,5,130
Deadline,900,1100,1300,200,2000
""",
        [[120, 200, 60], [130, 210, 65], [115, 190, 55], [10, 15, 5], [260, 420, 130]],
        data={"due": [900, 1100, 1300, 200, 2000]},
    ),
}
