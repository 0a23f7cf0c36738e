"""The isobaric labels: the mass that each adds to a peptide, and the m/z of its reporter ions."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

_TMT = {
    "126": 126.127726, "127N": 127.124761, "127C": 127.131081, "128N": 128.128116, "128C": 128.134436,
    "129N": 129.131471, "129C": 129.137790, "130N": 130.134825, "130C": 130.141145, "131N": 131.138180,
    "131C": 131.144500, "132N": 132.141535, "132C": 132.147855, "133N": 133.144890, "133C": 133.151210,
    "134N": 134.148245, "134C": 134.154565, "135N": 135.151600,
}  # fmt: skip
_ITRAQ = {
    "113": 113.1078, "114": 114.1112, "115": 115.1082, "116": 116.1116, "117": 117.1149, "118": 118.1120,
    "119": 119.1153, "121": 121.1220,
}  # fmt: skip
# The N and C channels of one nominal mass are this far apart: a 13C in place of a 15N.
N_TO_C = 0.00632
LABEL_FREE = "none"  # as --label takes it
_CHANNEL = re.compile(r"(?:TMT(?:PRO)?|ITRAQ)?(?:\d{1,2}(?:PLEX)?)??(1[123]\d)([NC]?)")


@dataclass(frozen=True)
class Label:
    """A set of reagents."""

    name: str  # as --label takes it
    title: str
    family: str  # labels of one family are the same molecule, with more or fewer channels
    tag_masses: tuple[float, ...]
    channels: dict[str, float]  # name -> m/z, in order of m/z

    @property
    def has_pairs(self) -> bool:
        """Whether it has N and C channels of one nominal mass, which only a high resolution parts."""
        return len({round(mz) for mz in self.channels.values()}) < len(self.channels)

    @property
    def places(self) -> list[int]:
        """Where its channels stand among those of its family's widest label."""
        widest = list(WIDEST[self.family].channels.values())
        return [widest.index(mz) for mz in self.channels.values()]

    def channel(self, name: str) -> str | None:
        """This label's name for a channel. 131 is 131N, and in the 6-plex 127N is 127."""
        if name in self.channels:
            return name
        # From 131 on, the N reagents were sold before there was a C to tell them from.
        mz = _TMT.get(name) or (_TMT.get(f"{name}N") if name >= "131" else None)
        return next((channel for channel, known in self.channels.items() if known == mz), None)


def _first(count: int) -> dict[str, float]:
    return dict(list(_TMT.items())[:count])


_TMT6 = {name[:3]: _TMT[name] for name in ("126", "127N", "128C", "129N", "130C", "131N")}
_ITRAQ4 = {name: _ITRAQ[name] for name in ("114", "115", "116", "117")}
# Within a family, the smallest comes first.
LABELS = {
    label.name: label
    for label in (
        Label("tmt6", "TMT 6-plex", "TMT", (229.162932,), _TMT6),
        Label("tmt10", "TMT 10-plex", "TMT", (229.162932,), _first(9) | {"131": _TMT["131N"]}),
        Label("tmt11", "TMT 11-plex", "TMT", (229.162932,), _first(11)),
        Label("tmtpro16", "TMTpro 16-plex", "TMTpro", (304.207146,), _first(16)),
        Label("tmtpro18", "TMTpro 18-plex", "TMTpro", (304.207146,), _first(18)),
        Label("itraq4", "iTRAQ 4-plex", "iTRAQ4", (144.102063, 144.105918, 144.099599), _ITRAQ4),
        Label("itraq8", "iTRAQ 8-plex", "iTRAQ8", (304.205360, 304.199040), _ITRAQ),
    )
}
# The label of each family that has all of its channels.
WIDEST = {label.family: label for label in LABELS.values()}


def labels_of(family: str) -> list[Label]:
    return [label for label in LABELS.values() if label.family == family]


def smallest_with(family: str, channels: Iterable[str]) -> Label | None:
    """The family's first label that has all of these channels."""
    wanted = list(channels)
    return next((label for label in labels_of(family) if all(map(label.channel, wanted))), None)


def channel_name(text: str) -> str | None:
    """127N for `TMT127N`, `TMTpro-127n` or `127_N`; None for text that names no channel."""
    named = _CHANNEL.fullmatch(re.sub(r"[\s_™-]", "", text).upper())
    if not named:
        return None
    return "126" if named[0].endswith("126C") else named[1] + named[2]
