"""A seeded log of made-up events, as JSON Lines of about 360 bytes each.

Twelve types of event each have their own optional keys, so most records have a shape that no other
has. A shorter log is a prefix of a longer one.
"""

import json
from concurrent.futures import ProcessPoolExecutor
from datetime import datetime, timedelta
from pathlib import Path
from random import Random
from string import ascii_lowercase

# Each batch of records has its own seed, so that batches can be made in parallel.
BATCH = 50_000
TYPES = 12
# The chance that an event has each of the keys of its type.
KEY_CHANCES = [0.9] * 4 + [0.45] * 4 + [0.1] * 6

_spelling = Random("vocabulary")
VOCABULARY = [
    "".join(_spelling.choices(ascii_lowercase, k=_spelling.randint(3, 9))) for _ in range(1 << 13)
]


def time_of(index: int) -> datetime:
    """When a record is due. It is stamped up to a quarter of a second later."""
    return datetime(2026, 1, 1) + index * timedelta(seconds=0.37)


class Events(Random):
    def rank(self) -> int:
        """An index into the vocabulary. Its number of bits is uniform, so small ones are common."""
        return self.getrandbits(self.randint(1, 13))

    def phrase(self, length: int) -> str:
        return " ".join([VOCABULARY[self.rank()] for _ in range(length)])

    def account(self) -> dict[str, object]:
        login = self.phrase(1) + str(self.randrange(512))
        account: dict[str, object] = {"id": self.randrange(4_000_000), "login": login}
        if self.random() < 1 / 3:
            account["name"] = self.phrase(2)
        if self.random() < 1 / 7:
            account["admin"] = True
        return account

    def commit(self) -> dict[str, object]:
        message = self.phrase(self.randint(2, 9))
        return {"sha": self.randbytes(8).hex(), "message": message, "author": self.account()}

    def field(self, position: int) -> object:
        """A key's position fixes the type of its values, though any may be null."""
        if self.random() < 0.05:
            return None
        match position % 5:
            case 0:
                return self.randrange(1000)
            case 1:
                return self.phrase(1)
            case 2:
                return self.random() < 0.5
            case 3:
                return self.phrase(self.randint(1, 8))
            case _:
                return self.randbytes(6).hex()

    def payload(self, index: int, event_type: int) -> dict[str, object]:
        status = self.randint(500, 503) if self.random() < 0.02 else 200
        payload: dict[str, object] = {"status": status, "ms": self.rank()}
        # Each type shares half of its keys with the next.
        first_key = 1000 + event_type * len(KEY_CHANCES) // 2
        for position, chance in enumerate(KEY_CHANCES):
            if self.random() < chance:
                payload[VOCABULARY[first_key + position]] = self.field(position)
        if event_type < 3:
            payload["commits"] = [self.commit() for _ in range(self.randrange(4))]
        if self.random() < 0.05:
            payload["x_" + self.phrase(1)] = self.randrange(64)
        if index % 250_000 == 999:
            payload["panic"] = self.phrase(3)
        return payload

    def line(self, index: int) -> str:
        event_type = self.rank() % TYPES
        time = time_of(index) + timedelta(milliseconds=self.randrange(250))
        stamp = time.isoformat(timespec="milliseconds") + "Z"
        record = {"id": index, "time": stamp, "type": f"event{event_type}", "actor": self.account()}
        if self.random() < 0.25:
            record["org"] = self.account()
        record["payload"] = self.payload(index, event_type)
        return json.dumps(record, separators=(",", ":")) + "\n"


def batch(indices: range) -> str:
    return "".join(map(Events(indices.start).line, indices))


def write(records: int, target: Path) -> None:
    batches = [range(first, min(first + BATCH, records)) for first in range(0, records, BATCH)]
    with ProcessPoolExecutor() as pool, target.open("w") as out:
        out.writelines(pool.map(batch, batches))
