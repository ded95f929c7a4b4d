"""A reader of Boskage sets and matrices, written from SPEC.md alone.

`python reader.py FILE` prints a set as one value a line, and a matrix as `rows cols` followed by
`row col` for each one. It favours clarity over speed, and holds the whole file in memory.
"""

import struct
import sys
import zlib
from collections.abc import Iterable, Iterator
from itertools import accumulate, product
from pathlib import Path

MAGIC = b"\x89BSK\r\n\x1a\n"
HEADER = struct.Struct("<8sHHIIIQQI20x")
SET, MATRIX = 1, 3
ROW_FORMS = ((4, 2, 2), (4, 4, 4), (8, 4, 4), (8, 8, 8))
QUADRANT_KINDS = ("empty", "all ones", "leaf", "branch")
TILE_TAGS = {
    "00": "one bit",
    "100": "repeat",
    "101": "earlier",
    "010": "line",
    "011": "product",
    "110": "quadtree",
    "1110": "two bits",
    "1111": "submatrix",
}

Cell = tuple[int, int]


class FormatError(Exception):
    """The file is damaged, or is not one that this reader knows."""


def require(condition: bool, complaint: str) -> None:
    if not condition:
        raise FormatError(complaint)


def locate(key: int, level: int) -> Cell:
    """The row and column to which `level` quadrants lead, given as digits in base 4."""
    row = sum((key >> 2 * i + 1 & 1) << i for i in range(level))
    col = sum((key >> 2 * i & 1) << i for i in range(level))
    return row, col


class Cursor:
    """Reads fields, lowest bit first, which makes whole bytes little-endian."""

    def __init__(self, data: bytes, offset: int = 0) -> None:
        self.data = data
        self.bit = 8 * offset

    @property
    def offset(self) -> int:
        return (self.bit + 7) // 8

    def take(self, width: int) -> int:
        start, shift = divmod(self.bit, 8)
        self.bit += width
        require(self.offset <= len(self.data), "a record is cut short")
        return int.from_bytes(self.data[start : self.offset], "little") >> shift & (1 << width) - 1

    def ones(self, width: int) -> list[int]:
        """The positions of the ones among the next `width` bits."""
        return [i for i in range(width) if self.take(1)]

    def varint(self) -> int:
        value = 0
        for shift in range(0, 70, 7):
            value |= self.take(7) << shift
            if not self.take(1):
                return value
        raise FormatError("a varint is too long")

    def quadtree(self, levels: int) -> list[int]:
        """The keys at the bottom of a tree of 4-bit nodes in level order."""
        keys = [0]
        for _ in range(levels):
            keys = [4 * key + q for key in keys for q in self.ones(4)]
        return keys


class Reader:
    """A checked file. `met` gathers the names of the codecs and forms that have been decoded."""

    def __init__(self, data: bytes) -> None:
        require(len(data) >= HEADER.size and data.startswith(MAGIC), "not a Boskage file")
        _, version, kind, size, required, _, pages, digest, root_length = HEADER.unpack_from(data)
        require(version == 1, f"unknown version {version}")
        require(512 <= size <= 1 << 20 and size.bit_count() == 1, f"bad page size {size}")
        require(len(data) == pages * size, "the file's length is not that in its header")

        payloads = []
        d = 0xCBF29CE484222325
        for number, (payload, checksum) in enumerate(struct.iter_unpack(f"<{size - 4}sI", data)):
            actual = zlib.crc32(struct.pack("<Q", number) + payload)
            require(actual == checksum, f"page {number} fails its checksum")
            payloads.append(payload)
            if number > 0:
                d = (d ^ checksum) * 0x100000001B3 % 2**64
        require(d == digest, "the pages do not match the digest")
        require(required == 0, f"unknown required flags {required:#x}")
        require(kind in (SET, MATRIX), f"kind {kind} is neither a set nor a matrix")
        require(HEADER.size + root_length <= size - 4, "the root is longer than its page")

        self.kind: int = kind
        self.page_size: int = size
        self.root: bytes = data[HEADER.size : HEADER.size + root_length]
        # With the checksums cut out, a record that spans pages is contiguous like any other.
        self.payloads = b"".join(payloads)
        self.met: set[str] = set()
        self.targets: set[int] = set()

    def lines(self) -> Iterator[str]:
        root = Cursor(self.root)
        if self.kind == SET:
            require(root.take(8) <= 1, "unknown flags of a set")
            yield from map(str, self.tree(root))
        else:
            rows, cols = root.varint(), root.varint()
            yield f"{rows} {cols}"
            level = (max(rows, cols, 8) - 1).bit_length() - 3
            self.targets.clear()
            # The root's branch is one level above the tree, which is its first quadrant.
            for row, col in sorted(self.branch(root, level + 1)):
                require(row < rows and col < cols, "a one lies outside the matrix")
                yield f"{row} {col}"

    def seek(self, address: int) -> Cursor:
        page, within = divmod(address, self.page_size)
        require(page > 0 and within < self.page_size - 4, f"bad address {address}")
        return Cursor(self.payloads, address - 4 * page)

    # Sets

    def tree(self, at: Cursor) -> Iterator[int]:
        """The values of the tree whose root is all that is left of `at`."""
        head: list[int] = []
        while len(head) < 3 and at.offset < len(at.data):
            head.append(at.varint())
        match head:
            case [first, span, _] if Cursor(at.data, at.offset).take(8) >= 0xC0:
                self.met.add("root: node")
                yield from self.node(at, first)
            case [first, span, count]:
                self.met.add("root: leaf")
                yield from self.leaf(at, first, first + span, count)
            case _:
                self.met.add(f"root: {len(head)} values")
                yield from accumulate(head)

    def node(self, at: Cursor, floor: int, expected_level: int | None = None) -> Iterator[int]:
        start = at.offset
        level, form, length = at.take(8) - 0xC0, at.take(8), at.take(16)
        require(level >= 0 and expected_level in (None, level), "a node has the wrong level")
        require(form < len(ROW_FORMS) and length > 0, "a node has bad rows")
        self.met |= {f"rows: form {form}", "node: above level 0" if level else "node: level 0"}
        below, before = floor, 0
        for _ in range(length):
            key, count, pointer = (at.take(8 * size) for size in ROW_FORMS[form])
            if level > 0:
                yield from self.node(self.seek(pointer), below, level - 1)
            else:
                leaf = Cursor(at.data, start + pointer)
                yield from self.leaf(leaf, below + leaf.varint(), floor + key, count - before)
            below, before = floor + key, count

    def leaf(self, at: Cursor, first: int, last: int, n: int) -> list[int]:
        require(n > 0 and first <= last, "a leaf has bad bounds")
        if n <= 2:
            self.met.add("leaf: no body")
            return [first, last][:n]
        tag, m = at.take(8), n - 2
        require(n <= (128 if tag < 0x90 else 65536), "a leaf is too long")
        if tag <= 56:
            self.met.add("leaf: Elias-Fano")
            highs = at.ones(m + ((last - first) >> tag) + 1)
            at.take(-at.bit % 8)
            inner = [first + ((bit - i) << tag | at.take(tag)) for i, bit in enumerate(highs)]
            values = [first, *inner, last]
        elif 0 <= (w := tag - 0x40) <= 56 or w == 64:
            self.met.add("leaf: 64-bit gaps" if w == 64 else "leaf: packed gaps")
            least = at.varint()
            values = [*accumulate((least + at.take(w) for _ in range(m)), initial=first), last]
        elif tag == 0x90:
            self.met.add("leaf: bitmap")
            values = [first // 8 * 8 + i for i in at.ones(8 * (last // 8 - first // 8 + 1))]
        elif tag == 0x91:
            self.met.add("leaf: runs")
            runs, a, b = at.take(8), at.take(8), at.take(8)
            require(a <= 16 and a + b <= 56, "runs have bad widths")
            values, start = [], first
            for _ in range(runs):
                length, gap = at.take(a), at.take(b)
                values += range(start, start + length + 1)
                start += length + gap + 2
        else:
            raise FormatError(f"unknown leaf tag {tag:#x}")
        require(len(values) == n and values[-1] == last, "a leaf disagrees with its bounds")
        return values

    # Matrices

    def branch(self, at: Cursor, level: int) -> Iterator[Cell]:
        """The ones below a branch, counted from its own top left."""
        require(level > 0, "a branch lies below the tiles")
        kinds = [at.take(2) for _ in range(4)]
        outlines = [at.take(32) if kind >= 2 else 0xFFFFFFFF for kind in kinds]
        fields = [[at.varint() for _ in range(3)] if kind >= 2 else [] for kind in kinds]
        inline, leaf_end, side = at.offset, 0, 8 << level - 1
        for q, kind in enumerate(kinds):
            self.met.add(f"quadrant: {QUADRANT_KINDS[kind]}")
            cells: Iterable[Cell] = ()
            match kind, *fields[q]:
                case (1,):
                    cells = product(range(side), range(side))
                case 2, ones, length, distance:
                    address = leaf_end + (-(distance + 1) // 2 if distance % 2 else distance // 2)
                    leaf_end = address + length
                    start = self.follow(address, "leaf").offset
                    if start % (self.page_size - 4) + length > self.page_size - 4:
                        self.met.add("record that spans pages")
                    cells = self.cells(
                        Cursor(self.payloads[start : start + length]), level - 1, ones
                    )
                case 3, _, _, place if place % 2:
                    self.met.add("branch: remote")
                    cells = self.branch(self.follow(place // 2, "branch"), level - 1)
                case 3, _, _, place:
                    self.met.add("branch: inline")
                    cells = self.branch(Cursor(at.data, inline), level - 1)
                    inline += place // 2
            for row, col in cells:
                parts = 1 << 16 * row // side | 1 << 16 + 16 * col // side
                require(outlines[q] & parts == parts, "an outline leaves out a one")
                yield q // 2 * side + row, q % 2 * side + col

    def follow(self, address: int, what: str) -> Cursor:
        if address in self.targets:
            self.met.add(f"shared {what}")
        self.targets.add(address)
        return self.seek(address)

    def cells(self, at: Cursor, level: int, ones: int) -> Iterator[Cell]:
        """The ones of a matrix leaf, counted from its own top left."""
        numbers = self.key_list(at, level, ones) if at.take(1) else list(self.tile_tree(at, level))
        require(len(numbers) == ones, "a leaf has the wrong number of ones")
        for number in numbers:
            row, col = locate(number // 64, level)
            yield 8 * row + number // 8 % 8, 8 * col + number % 8

    def key_list(self, at: Cursor, level: int, n: int) -> list[int]:
        self.met.add("key list")
        u = 2 * level + 6
        w = max(u - n.bit_length(), 0)
        lows = [at.take(w) for _ in range(n)]
        highs = at.ones(n + 2 ** (u - w))
        require(len(highs) == n, "a key list has the wrong number of highs")
        return [(bit - i) << w | lows[i] for i, bit in enumerate(highs)]

    def tile_tree(self, at: Cursor, level: int) -> Iterator[int]:
        self.met.add("tile tree")
        tile: list[int] = []
        earlier: list[list[int]] = []
        for key in at.quadtree(level):
            tag = ""
            while tag not in TILE_TAGS:
                tag += str(at.take(1))
            self.met.add(f"tile: {TILE_TAGS[tag]}")
            if tag == "00":
                tile = [at.take(6)]
            elif tag == "101":
                index = at.take((len(earlier) - 1).bit_length())
                require(index < len(earlier), "a tile refers to one that is not there")
                tile = earlier[index]
            elif tag != "100":
                tile = literal_tile(at, tag)
                earlier.append(tile)
            yield from (64 * key + bit for bit in tile)


def literal_tile(at: Cursor, tag: str) -> list[int]:
    """The set bits of a tile that later ones may refer to."""
    match tag:
        case "010":
            vertical, i = at.take(1), at.take(3)
            return [8 * j + i if vertical else 8 * i + j for j in at.ones(8)]
        case "110":
            return [8 * r + c for r, c in (locate(key, 3) for key in at.quadtree(3))]
        case "1110":
            return [at.take(6), at.take(6)]
        case _:
            crossings = product(at.ones(8), at.ones(8))
            return [8 * r + c for r, c in crossings if tag == "011" or at.take(1)]


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit(f"usage: {sys.argv[0]} FILE")
    try:
        reader = Reader(Path(sys.argv[1]).read_bytes())
        sys.stdout.writelines(f"{line}\n" for line in reader.lines())
    except (FormatError, OSError) as error:
        sys.exit(f"{sys.argv[1]}: {error}")


if __name__ == "__main__":
    main()
