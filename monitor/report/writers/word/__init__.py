"""A finished HTML page as a Word document, so that every report and house style has one."""
