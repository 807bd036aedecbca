import sys

from hfbcore.cli import main

sys.exit(main())
