"""What a study needs of this package beyond its public names. It may change in any release."""

from perdure._time_units import AGES_PER_DAY
from perdure.records._advice import Dialect, toml_key, toml_value
from perdure.records._columns import Content, read_columns
from perdure.records._encodings import decode
from perdure.records._found import TIDY
from perdure.records._headings import ROLES, UNITS, find_heading, mentions, role_of, words
from perdure.records._in_service import read_in_service
from perdure.records._options import Options
from perdure.records._parts import PartsTable, columns_naming_parts, read_parts
from perdure.records._reading import read_tables
from perdure.records._selection import NOT_CHOSEN
from perdure.records._sheet import check_size, distinct_headings
from perdure.records._sources import TableSource, read_bytes
from perdure.records._spelling import lookalikes
from perdure.records._tables import Tables, is_part_of_one_log
from perdure.records._unit_column import names_assets
