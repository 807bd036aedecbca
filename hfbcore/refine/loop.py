refine=None
