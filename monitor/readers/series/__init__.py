"""Ready-made yearly series, wide or long, from a text table or a workbook."""
