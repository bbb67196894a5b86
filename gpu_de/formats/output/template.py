"""A filled order list, for a planner to start from. The manual's tutorial plans it."""

from datetime import date, datetime

from gpu_de.formats.output.workbooks import Sheet

OPTIONS = '--objective tardiness --begin 2026-03-02T08:00 --hours "mon-fri 08:00-12:00,13:00-17:00"'

STEPS = ["Cutting (min/pc)", "Painting (min/pc)", "Packing (min/pc)"]
ORDERS: Sheet = [
    ["Order", "Family", "Quantity", *STEPS, "Due"],
    ["Shelves", "White", 30, 4, 5, 2, date(2026, 3, 4)],
    ["Benches", "Black", 12, 12, 9, 6, date(2026, 3, 3)],
    ["Stools", "Red", 40, 3, 4, 2, date(2026, 3, 4)],
    ["Tables", "White", 10, 18, 12, 9, datetime(2026, 3, 3, 12)],
    ["Crates", "Black", 50, 2, 2, 3, date(2026, 3, 4)],
    ["Frames", "Red", 60, 2, 1, 1, datetime(2026, 3, 3, 15)],
    ["Doors", "White", 8, 10, 20, 10, date(2026, 3, 2)],
    ["Desks", "Black", 6, 25, 20, 15, date(2026, 3, 3)],
]
CHANGEOVERS: Sheet = [
    ["From \\ To (min)", "White", "Red", "Black"],
    ["White", 0, 20, 20],
    ["Red", 60, 0, 20],
    ["Black", 90, 60, 0],
]
NOTES: Sheet = [
    ["How to use this workbook"],
    ["List your orders on the first sheet, with a column for each machine along the route."],
    ["Only the machines are needed. Delete Family, Quantity or Due if you have no use for them."],
    ["Write each unit in its heading: (min/pc) for one piece, (min/lot) for a whole order."],
    ["A due date with no time of day lasts until the end of that day."],
    ["A sheet of changeovers holds for the machine in its title, or else for every machine."],
    ["Downtime takes a machine with two moments, such as 2026-03-04 13:00 and 2026-03-04 17:00."],
    ["Available takes a machine that cannot start at once, and Holidays the days with no work."],
    [f"Then run: gpu-de solve FILE.xlsx {OPTIONS} --schedule plan.xlsx"],
    ["To plan again later, add to that command: --replan plan.xlsx --now 2026-03-04T09:00"],
]
SHEETS: list[tuple[str, Sheet]] = [
    ("Orders", ORDERS),
    ("Changeovers Painting", CHANGEOVERS),
    ("Downtime", [["Machine", "From (date and time)", "To (date and time)", "Reason"]]),
    ("Available", [["Machine", "From (date and time)"]]),
    ("Holidays", [["Date of the holiday", "Name"]]),
    ("Notes", NOTES),
]
