# Every setting of harvester, at its default. No file is needed: keep only the lines that you change.
# harvester reads --config FILE, else the file in HARVESTER_CONFIG, else ./harvester.yaml or ./harvester.yml.
#
# Each key is also an environment variable, which wins over the file: sherpa.api_key is HARVESTER_SHERPA_API_KEY.
# An empty variable counts as unset. A list is written "a,b" or "[a, b]". Durations need a unit: 90s, 15m, 12h, 30d.
# A path may begin with ~. A HARVESTER_ variable that is no setting gets a warning, or is refused if it is close to one.
# A setting that ends in _file names a file that holds the secret before it, as systemd and Docker pass them.
# `harvester config` shows what is in force.

database_url: ""       # postgres://user:password@host/database; empty: an embedded PostgreSQL under data_dir
database_url_file: ""
data_dir: ""           # empty: the platform's data folder
postgres_bin: ""       # the folder of the embedded server's programs; empty: they are found, or else obtained
postgres_mirror: ""    # another address for the pinned download, the last of the ways to obtain them
contact_email: ""      # sent to the services; it admits you to Crossref's polite pool, which is three times as fast
max_delete_share: 0.2  # a pass that would remove more of the records, or blank a column in more, fails (see run --accept-deletes)
search_index: true     # full-text indexes on titles and abstracts; switch off before a huge import
retention: 90d         # how long runs, passes, tasks and closed gaps are kept
history_retention: ""  # how long harvest.history is kept, such as 730d; empty keeps everything

schedule: "0 2 * * *"  # serve: cron, in local time unless it begins with CRON_TZ=Europe/London or the like; or never
listen: 127.0.0.1:8080 # serve: the status page, /metrics and /healthz
heartbeat_url: ""      # gets a GET after each run that succeeds
heartbeat_url_file: ""
webhook_url: ""        # gets a POST of JSON after every run
webhook_url_file: ""

retry:
  first_wait: 1s       # doubles with each failure, up to 120 times this
  give_up_after: 15m   # for one request, or one outage of the database
  stall_timeout: 1m    # an answer that sends nothing for this long is asked for again

crossref:
  enabled: true
  base_url: https://api.crossref.org
  token: ""            # a Metadata Plus token; raise concurrency with it
  token_file: ""
  rate: ""             # most requests a second; empty: each pool at the rate that it advertises, or else 3
  concurrency: 3
  schedule: ""         # serve: empty means the schedule above
  entities: [works, funders, members, journals, types, licenses, prefixes]
  # A stream each: a preset (ukri, retractions, all), or a Crossref filter such as "issn:1234-567X,type:journal-article".
  # Quote one that has a comma, or it is two streams: `harvester check` gives the size of each.
  # In HARVESTER_CROSSREF_FILTERS, part two filters with a semicolon.
  filters: [ukri, retractions]
  from: ""             # where a new stream begins, such as 2026-03-10; empty: the beginning, or yesterday for `all`
  settle: 1h           # windows end this long before now, as works reach the index late
  follow_dois: true    # also fetch the DOIs that GtR reports
  refresh_after: 20h   # followed, fetched and filtered works are asked for again by DOI once unchecked for this long,
  max_refresh: 20000   # at most this many in a run: those that no filter covers first, then the longest unchecked
  keep_raw: true       # without raw records, replay cannot rebuild the tables
  references: true     # false leaves out work_references, about three rows in four

sherpa:                # skipped, with a message, while there is no key
  enabled: true
  base_url: https://api.openpolicyfinder.jisc.ac.uk
  api_key: ""
  api_key_file: ""
  key_in: header       # query: the legacy /cgi protocol
  rate: 5
  concurrency: 3
  schedule: ""
  entities: [publication, publisher, publisher_policy, funder, funder_group, repository]

gtr:
  enabled: true
  base_url: https://gtr.ukri.org/gtr/api  # the old API
  v3_url: ""  # the new one, for awards; empty: /api/v3 on base_url's host
  rate: 3     # for both together
  concurrency: 3
  schedule: ""
  entities: [projects, funds, organisations, persons, outcomes, awards]  # or single kinds, such as outcomes/publications

opencitations:
  enabled: true
  index_url: https://api.opencitations.net/index/v2
  meta_url: https://api.opencitations.net/meta/v1
  token: ""
  token_file: ""
  rate: 2.5            # for Index and Meta together
  concurrency: 3
  schedule: ""
  max_requests: 10000  # in one run
  refresh_after: 90d
  params:              # for citations and references; see docs/opencitations.md
    require: []
    filter: []
    sort: []
    format: ""
    json: []

getftr:
  enabled: true
  url: https://entitlements.prod.getft.io/v2.1/entitlements
  api_key: ""
  api_key_file: ""
  org: {}              # whose access to ask about: entityID, ipv4, ringgoldID...
  rate: 2
  concurrency: 3
  schedule: ""
  store: false         # GetFTR's published terms forbid storing answers: true only if your own agreement allows it
  keep_for: 30d        # stored answers are purged after this long
  refresh_after: 7d
  max_requests: 1000   # in one run

ror:                   # `import ror` works without this
  enabled:             # blank: on once an organisation is set. Each run then loads the latest release, if it is new
  url: https://zenodo.org/api/records/6347574  # the record that redirects to it
  rate: 1
  concurrency: 1
  schedule: ""

openalex:
  enabled:             # blank: on once an organisation is set
  base_url: https://api.openalex.org
  api_key: ""          # none is needed; a free one gives ten times the daily budget
  api_key_file: ""
  rate: 5
  concurrency: 1
  schedule: ""
  from: ""             # list only the organisation's works published since this day, such as 2021-01-01
  max_requests: 10000  # a run asks about no more of our other DOIs once it has made this many
  refresh_after: 20h
