"""From a site to its results: scenarios, zones, distances and conclusions."""
