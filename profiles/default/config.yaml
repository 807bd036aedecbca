# Read on every run, local or not. Snakemake would let it override the profile that you name,
# so each setting is made only if yours does not make it.
__use_yte__: true
__definitions__:
  - |
    def is_left_to_us(key):
        import os, pathlib, re, sys

        names = re.findall(r"\0--profile[=\0]([^\0]+)", "\0".join(sys.argv))
        homes = "", os.getenv("XDG_CONFIG_HOME", "~/.config") + "/snakemake", "/etc/xdg/snakemake"
        for name in names or filter(None, [os.getenv("SNAKEMAKE_PROFILE")]):
            for place in (pathlib.Path(home, name).expanduser() for home in homes):
                for file in [place] if place.is_file() else place.glob("*.yaml"):
                    text = file.read_text(errors="replace")
                    if re.search(rf"(?m)^[^#\n]*\b{key}\W?:", text) and "is_left_to_us" not in text:
                        return False
        return True
?if is_left_to_us("scheduler"):
  scheduler: greedy  # the default solves an integer program before each start
?if is_left_to_us("keep-going"):
  keep-going: true
?if is_left_to_us("rerun-incomplete"):
  rerun-incomplete: true
?if is_left_to_us("show-failed-logs"):
  show-failed-logs: true
