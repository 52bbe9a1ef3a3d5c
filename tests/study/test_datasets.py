import numpy as np
import pytest

import ukbench
from ukbench.study.datasets import make_dataset, named_seed
from ukbench.study.protocol import plan_study


def dataset(name="short-column", repeat=0, **protocol):
    study = plan_study([name], **protocol)
    return make_dataset(study.problems[0], repeat, study.settings)


def test_each_name_gives_another_seed():
    names = [(0, "a", 0, "fit"), (1, "a", 0, "fit"), (0, "b", 0, "fit"), (0, "a", 1, "fit"), (0, "a", 0, "x")]
    assert len({named_seed(*each) for each in names}) == len(names)


def test_seeds_stay_as_released():
    """The first 8 bytes of `printf '[0, "borehole", 0, "design"]' | sha256sum`."""
    assert named_seed(0, "borehole", 0, "design") == 0xF7ED8C8C6E07E5EB


def test_the_design_is_a_latin_hypercube_in_the_uniform_space():
    data = dataset()
    cells = np.sort(np.floor(30 * data.inputs.to_uniform(data.X)), axis=0)
    assert (cells == np.arange(30)[:, None]).all()
    assert data.X_validation.shape == (1000, 3)
    assert data.y == pytest.approx(ukbench.problem("short-column")(data.X))


def test_data_depend_on_seed_and_repeat_but_not_on_the_rest_of_the_study():
    assert dataset().digest == dataset(repeats=3, restarts=1, methods="simple").digest
    for other in (dataset(repeat=1), dataset(seed=1)):
        assert not np.isin(other.X, dataset().X).any()
        assert not np.isin(other.X_validation, dataset().X_validation).any()


def test_noise_is_a_share_of_the_spread_and_spares_the_validation_set():
    clean, noisy = dataset(points_per_input=100), dataset(points_per_input=100, noise=0.05)
    assert np.std(noisy.y - clean.y) / clean.y.std() == pytest.approx(0.05, rel=0.15)
    assert (noisy.y_validation == clean.y_validation).all()
    assert (clean.noisy, noisy.noisy) == (False, True)
