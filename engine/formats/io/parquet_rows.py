"""Reads the rows of a Parquet file, headings first."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from engine.errors import InputError
from engine.formats.io import limits

_CELLS_AT_ONCE = 1 << 22


class ParquetRows:
    """Yields ("row 7", cells), as `DelimitedRows` does. It can be read again."""

    headed = True
    cut_short = False

    def __init__(self, path: Path) -> None:
        self.path, self.name, self.share_read = path, path.name, 0.0

    def __iter__(self) -> Iterator[tuple[str, list[Any]]]:
        import pyarrow.parquet

        try:
            with limits.open_file(self.path) as file:
                table = pyarrow.parquet.ParquetFile(file, page_checksum_verification=True)
                for group in range(table.num_row_groups):
                    limits.check_unpacked(self.name, table.metadata.row_group(group).total_byte_size)
                headings = table.schema_arrow.names
                yield "the headings", ["" if name.startswith("__index_level_") else name for name in headings]
                number, total = 0, max(1, table.metadata.num_rows)
                for batch in table.iter_batches(max(1, _CELLS_AT_ONCE // max(1, len(headings))), use_threads=False):
                    batch.validate(full=True)
                    for cells in zip(*map(_cells, batch.columns), strict=True):
                        number += 1
                        self.share_read = min(1, number / total)
                        yield f"row {number:,}", list(cells)
        except InputError:
            raise
        except (pyarrow.ArrowException, OSError, ValueError, OverflowError) as error:
            raise InputError(f"{self.name} is not a whole Parquet file ({error}). Copy or write it again.") from error


def _cells(column: Any) -> list[Any]:
    import pyarrow.types

    if pyarrow.types.is_nested(column.type) or pyarrow.types.is_binary(column.type):
        return [None] * len(column)  # shapes, or lists
    if pyarrow.types.is_primitive(column.type) and not column.null_count:
        return list(column.to_numpy(zero_copy_only=False).tolist())
    return list(column.to_pylist())
