"""The check of advice, which `advice_is_followed` in conftest.py runs on each refusal of a file."""

import pytest

from gpu_de import InputError
from gpu_de.formats.values.options import ReadOptions
from tests.formats.advice import advised, dead_ends
from tests.formats.reading import read


def refusing(message):
    def parse(options):
        raise InputError(message)

    return parse


def test_each_flag_of_a_refusal_is_found():
    message = 'line 2: give --labels or --no-labels, --rows jobs, --unit, or --column "A b=ignore"'
    assert list(advised(message)) == [
        {"labels": True},
        {"labels": False},
        {"rows": "jobs"},
        {"unit": "min"},
        {"column": ["A b=ignore"]},
    ]


@pytest.mark.parametrize(
    ("second", "is_dead_end"),
    [
        ("line 2, column 1: 'x' is no name", True),
        ("column 3 may hold names; give --no-labels", True),
        ("line 5, column 2: the time is missing", False),
    ],
)
def test_a_second_refusal_of_the_same_thing_is_seen(second, is_dead_end):
    first = "line 2, column 1: 'x' is not a time; give --labels"
    assert bool(dead_ends(refusing(second), ReadOptions(), first)) == is_dead_end


def test_a_job_with_no_time_at_all_is_not_advised_to_skip():
    with pytest.raises(InputError, match=r"give --empty-as-zero$"):
        read("Job,A,B\nx,n/a,n/a\ny,1,2\n")


@pytest.mark.parametrize(
    ("text", "cause", "options", "shape"),
    [
        (
            "Job,Dozen,Fill (pcs/h)\nx,5,60\n",
            "NAME=quantity",
            {"column": "Dozen=quantity"},
            (1, 1),
        ),
        (
            "job,machine,time\na,X,1\na,Y,2\nb,Y,3\nb,X,4\n",
            "--machines",
            {"machines": "X,Y"},
            (2, 2),
        ),
        (
            "Job,A,B,Job,C\nx,1,2,p,3\ny,4,6,q,9\n",
            "two tables.*--machines",
            {"machines": "A,B"},
            (2, 2),
        ),
        (
            "po,line,machine,time\n7,1,X,1\n7,1,Y,2\n7,2,X,3\n7,2,Y,4\n",
            "again.*the role job",
            {"column": ["po=job", "line=job"]},
            (2, 2),
        ),
        (
            "Wat,Waar,Tijd (s),Pct\na,X,1,9\na,Y,2,9\nb,X,3,9\nb,Y,4,9\n",
            "NAME=time",
            {"column": ["Wat=job", "Waar=machine", "Tijd=time"]},
            (2, 2),
        ),
        (
            "2 600\n" + "5 " * 600 + "\n" + "7 " * 600,
            "--rows machines",
            {"rows": "machines"},
            (600, 2),
        ),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_advice_that_needs_the_users_own_names_works(text, cause, options, shape):
    with pytest.raises(InputError, match=cause):
        read(text)
    assert read(text, **options).ticks.shape == shape
