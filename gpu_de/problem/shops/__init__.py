"""The shops, each in a file of its own. docs/development.md shows how to add one."""

from gpu_de.problem.shops.blocking import BlockingShop
from gpu_de.problem.shops.downtime import DowntimeShop
from gpu_de.problem.shops.no_idle import MixedNoIdleShop, NoIdleShop
from gpu_de.problem.shops.no_wait import NoWaitShop
from gpu_de.problem.shops.parallel import ParallelShop
from gpu_de.problem.shops.parallel_downtime import ParallelDowntimeShop
from gpu_de.problem.shops.plain import PlainShop
from gpu_de.problem.shops.shop import Shop
from gpu_de.problem.shops.skipping import SkippingShop
from gpu_de.problem.shops.unlike import UnlikeShop

# A problem gets the first of these that has its flow, and takes all the data of its instance.
SHOPS: list[type[Shop]] = [PlainShop, BlockingShop, NoWaitShop, DowntimeShop, SkippingShop]
SHOPS += [ParallelShop, UnlikeShop, ParallelDowntimeShop, NoIdleShop, MixedNoIdleShop]


def flows() -> list[str]:
    """Returns the names that `--flow` takes."""
    return list(dict.fromkeys(shop.flow for shop in SHOPS))
