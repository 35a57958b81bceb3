"""Exact mean queue lengths, from Erlang C and from matrix-geometric solutions made elsewhere."""

from ggnsim.model import Model

MIXED = "exp:mean=0.25,count=1 erlang:k=2,mean=2,count=3"
EXACT = [  # arrival, server groups, load, routing, original, modified
    ("exp", "exp:count=10", 0.9, "random", 6.01858372, 9),
    ("exp", "exp:count=171", 0.935672515, "random", 4.23276567, 14.5454545),
    ("exp", "exp:count=10000", 0.99, "random", 22.054916, 99),
    ("exp", "hyperexp:scv=4,count=1", 0.8, "random", 8, 10),
    ("exp", "erlang:k=3,count=3", 0.99, "random", 64.80368, 66.1205664),
    ("erlang:k=3", "exp:count=10", 0.99, "random", 62.9985769, 66.110646),
    ("erlang:k=2", "erlang:k=2,count=4", 0.5, "random", 0.0514877556, 0.640529449),
    ("exp", "hyperexp:scv=4,count=10", 0.9, "random", 13.9405951, 19.2801655),
    ("exp", "hyperexp:scv=4,count=10", 0.999, "random", 2486.66708, 2493.63629),
    ("exp", "hyperexp:scv=4,count=50", 0.9, "random", 6.64474757, 15.3493607),
    ("hyperexp:scv=3", "erlang:k=4,count=5", 0.8, "random", 4.15743966, 5.61596684),
    ("exp", MIXED, 0.6, "random", 0.592175923, 1.43457022),
    ("exp", MIXED, 0.6, "fastest", 0.496721031, 1.43457022),
    ("exp", MIXED, 0.6, "slowest", 0.644223017, 1.43457022),
]


def model_of(arrival, services, rho=None, routing="random"):
    return Model(arrival, services.split(), rho=rho, routing=routing)
