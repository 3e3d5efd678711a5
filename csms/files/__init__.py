"""Reading files as people save them."""

from csms.files.options import ReadOptions
from csms.files.series import Series, read_series
from csms.files.tags import ListedTag, TagList, read_tags

__all__ = ["ListedTag", "ReadOptions", "Series", "TagList", "read_series", "read_tags"]
