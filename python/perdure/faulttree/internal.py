"""What studies need beyond the public interface."""

from perdure.faulttree._mef.reading import top_of as top_of
from perdure.faulttree._model import Node as Node
from perdure.faulttree._ordering import sorted_by_need as sorted_by_need
from perdure.faulttree._tree import MEMORY_LIMIT as MEMORY_LIMIT
