site_name: hotmill
strict: true
# The built pages link to each other as files, so the site opens from a disk.
use_directory_urls: false
exclude_docs: |
  *.py
  __pycache__/

theme:
  name: readthedocs
  # Highlighting would fetch a script from the internet, which a plant's network may not reach.
  highlightjs: false

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - README.md
  - Planner's guide:
      - The first ten minutes: planner/README.md
      - planner/board.md
      - planner/acting.md
      - planner/routine.md
      - planner/rolling-list.md
      - planner/history.md
  - Connecting a plant:
      - The first ten minutes: connecting/README.md
      - connecting/morning.md
      - connecting/loop.md
      - connecting/http.md
      - connecting/spreadsheets.md
      - connecting/learning.md
  - Running the service:
      - The first ten minutes: service/README.md
      - service/deployment.md
      - service/security.md
      - service/monitoring.md
      - service/upgrading.md
  - Reference:
      - The first ten minutes: reference/README.md
      - reference/rules.md
      - reference/practice.md
      - reference/events.md
      - reference/schedule.md
      - reference/live-mill.md
      - reference/unscheduled.md
      - reference/commands.md
      - reference/glossary.md
  - Internals:
      - The first ten minutes: internals/README.md
      - internals/method.md
      - internals/benchmarks.md
      - internals/contributing.md
