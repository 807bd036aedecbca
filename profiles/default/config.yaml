# These are the settings of ../base, for plain `snakemake` in a clone. It lets this file override
# the profiles that you name, so each setting is made only if none of those makes it.
__use_yte__: true
__definitions__:
  - |
    def is_free(key):
        import os, re, sys
        from snakemake.cli import get_profile_dir

        names = re.findall(r"\0--profile[=\0]([^\0]+)", "\0".join(sys.argv))
        found = map(get_profile_dir, names or [os.getenv("SNAKEMAKE_PROFILE", "none")])
        return not any(re.search(rf"(?m)^{key}:", own[1].read_text()) for own in found if own)
?if is_free("scheduler"):
  scheduler: greedy
?if is_free("keep-going"):
  keep-going: true
?if is_free("rerun-incomplete"):
  rerun-incomplete: true
?if is_free("show-failed-logs"):
  show-failed-logs: true
