"""What a report's faults and terms mean, for a reader who has never seen an EL photo."""

from elnet.maps.classes import CORROSION, CRACK, FINGER, INACTIVE, INTERCONNECT, role_of

ADVICE = {
    CRACK: "A break in the silicon, which costs little until it cuts off part of the cell; "
    "photograph the module again within a year, or after a storm, to see whether it has grown.",
    INACTIVE: "A part of a cell that cracks have cut off, so that it makes no power; check the "
    "module for hot spots with a thermal camera, and measure its power.",
    FINGER: "A break in one of a cell's fine contact lines, which is often there from the factory "
    "and costs very little; nothing needs doing unless later photos show more of them.",
    CORROSION: "Contacts that moisture or acid has attacked, which tends to spread; look for "
    "damage to the backsheet and the edge seal, and test the module's insulation.",
    INTERCONNECT: "A failed ribbon or solder joint, which forces the current through the others "
    "and can overheat them; check the module with a thermal camera soon, and replace it if it is "
    "hot there.",
    "dim": "A cell that is darker all over than its neighbours, from degradation, a shunt or a "
    "poorer cell class; a second photo at a tenth of Isc helps to tell which.",
    "other": "A dark area that matches no fault that the model knows; look at that place on the "
    "module for dirt, a shadow or damage, and photograph it again.",
    "dead": "A cell that gives no light, because it is short-circuited, disconnected or bypassed; "
    "test the module's bypass diodes and junction box, and measure its power.",
    "defective": "A cell that was judged faulty without naming the fault; have an inspector look "
    "at its picture.",
}
OWN_CLASS = "A class of the model that was used; ask the inspector what it calls for."

TERMS = (
    (
        "EL",
        "Electroluminescence. A current is fed into the module, and its cells give off infrared "
        "light. What stays dark in the photo makes little or no power in the sun.",
    ),
    (
        "Isc",
        "The module's short-circuit current. A photo's current is often given as a share of it.",
    ),
    (
        "Busbar, finger",
        "Fingers are the fine lines that collect a cell's current. Busbars are the wider lines "
        "across them, which carry the ribbons to the next cell.",
    ),
    (
        "Substring",
        "The cells behind one bypass diode, usually a third of the module. A dead substring makes "
        "no power.",
    ),
    (
        "Mode A, B, C",
        "How far a crack has parted a cell. In mode A, both sides are equally bright. In mode B, "
        "one side is dimmer: it is partly cut off. In mode C, one side is dark: it is cut off.",
    ),
    (
        "Could cut off",
        "The share of a cell that its cracks would cut off if they all opened: a worst case.",
    ),
    (
        "Sharpness",
        "elnet's own measure of a photo's focus, from 0 to 1. A sharp photo scores about 0.5. It "
        "is not the sharpness class of IEC TS 60904-13.",
    ),
    (
        "SHA-256",
        "A fingerprint of a photo's file. Any change to the file changes it, so it shows whether "
        "a file is the one that was inspected.",
    ),
)


def advice_on(kind: str) -> str:
    """Say in one sentence what a kind of fault is, and what to do about it."""
    return ADVICE.get(role_of(kind) or kind, OWN_CLASS)
