"""YCC: year-class curves, a regression of log survey indices on age along each cohort."""
