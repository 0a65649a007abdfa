"""What perdure's other packages need of this one beyond its public names. It may change in any release."""

from perdure.fleet._forecast import likeliest_of, periods_of
from perdure.fleet._history import RELATIVE_RISK, running_rows
from perdure.fleet._lives import can_borrow
from perdure.fleet._model import forget_model_draws
from perdure.fleet._pool import FAMILIES
from perdure.fleet._track_record import misses_too_often
