"""From the indicator table to lights, a status and a likely cause."""
