"""The stability of an embankment's edge: slip circles, sliding on the geogrid, and the reach of the piles."""
