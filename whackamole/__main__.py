import sys

from whackamole.cli import main

sys.exit(main())
