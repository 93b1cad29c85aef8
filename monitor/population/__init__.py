"""The equations of a fish population. Ages lie along the last axis; leading axes are free."""
