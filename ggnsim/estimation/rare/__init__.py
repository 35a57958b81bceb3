"""Importance sampling where waiting is rare. docs/estimators.md derives the method.

A *replication* here is one short past that ends at time 0 with about n jobs present. A job is
*present* if it would still be in service then, given infinitely many servers; N counts those
jobs. Its *age* is the time from its arrival to 0. All times are in mean service times.
A *knot* is an age at which the infinite-server count is taken; N is the count at age 0.
"""
