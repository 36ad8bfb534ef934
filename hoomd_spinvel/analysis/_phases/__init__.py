"""The state of a whole system: its texture, its droplets, and liquid beside gas."""

from ._density import density_contrast, density_distribution, phase
from ._droplet_motion import DropletTrack, droplet_frame, track_droplet
from ._droplets import Droplets, find_droplets, largest_cluster
from ._fluctuations import NumberFluctuations, number_fluctuations
from ._slab import SlabProfile, slab_profile
from ._states import classify, smoothing_length, winding_numbers

__all__ = [
    "DropletTrack",
    "Droplets",
    "NumberFluctuations",
    "SlabProfile",
    "classify",
    "density_contrast",
    "density_distribution",
    "droplet_frame",
    "find_droplets",
    "largest_cluster",
    "number_fluctuations",
    "phase",
    "slab_profile",
    "smoothing_length",
    "track_droplet",
    "winding_numbers",
]
