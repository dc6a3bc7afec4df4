"""Keeps the largest empty cuboids of a box that is being filled. They may overlap each other."""

from pickrule.engine.loading.native.site import MOST_SPACES, SMALLEST, SPACES, WORK, Site


def take_out(site: Site) -> None:
    """Removes the cuboid `cut` from the spaces."""
    kept, made = 0, 0
    for space in range(site.notes[SPACES]):
        if _meets_cut(site, 6 * space):
            made = _split(site, 6 * space, made)
        elif _is_roomy(site, 6 * space):
            for side in range(6):
                site.spaces[6 * kept + side] = site.spaces[6 * space + side]
            kept += 1
    site.notes[WORK] += made * (kept + made) // 4
    for new in range(made):
        if kept < MOST_SPACES and not _is_within_another(site, new, made, kept):
            for side in range(6):
                site.spaces[6 * kept + side] = site.fresh[6 * new + side]
            kept += 1
    site.notes[SPACES] = kept


def _meets_cut(site: Site, at: int) -> bool:
    for axis in range(3):
        if site.spaces[at + axis] >= site.cut[axis + 3] or site.cut[axis] >= site.spaces[at + axis + 3]:
            return False
    return True


def _is_roomy(site: Site, at: int) -> bool:
    for axis in range(3):
        if site.spaces[at + axis + 3] - site.spaces[at + axis] < site.notes[SMALLEST]:
            return False
    return True


def _split(site: Site, at: int, made: int) -> int:
    """Adds to `fresh` what is left of the space on each side of the cut."""
    for side in range(6):
        opposite = (side + 3) % 6
        room = (
            site.cut[side] - site.spaces[at + side] if side < 3 else site.spaces[at + side] - site.cut[side]
        )
        if room >= site.notes[SMALLEST]:
            for other in range(6):
                site.fresh[6 * made + other] = site.spaces[at + other]
            site.fresh[6 * made + opposite] = site.cut[side]
            made += 1
    return made


def _is_within_another(site: Site, new: int, made: int, kept: int) -> bool:
    """Of two equal ones, the earlier is within the later."""
    for other in range(kept + made - new - 1):
        within = True
        for side in range(6):
            own = site.fresh[6 * new + side]
            outer = (
                site.spaces[6 * other + side]
                if other < kept
                else site.fresh[6 * (other - kept + new + 1) + side]
            )
            within &= outer <= own if side < 3 else own <= outer
        if within:
            return True
    return False
