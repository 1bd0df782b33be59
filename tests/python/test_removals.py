import numpy as np
import pytest

import proxsplit

Y, X = np.indices((80, 100))
FILM = np.uint8(60 + X + np.random.default_rng(0).normal(0, 2, X.shape))


def test_the_summary_marks_what_a_loose_mask_replaced():
    scratch, stroke = abs(X - Y - 9) < 3, abs(X - Y - 10) < 9
    result, summary = proxsplit.inpaint(np.where(scratch, 255, FILM), stroke, return_summary=True)
    assert np.mean(summary.replaced != scratch) < 0.005 and summary.filled < summary.marked == stroke.mean()
    assert np.array_equal(result[~summary.replaced], FILM[~summary.replaced]) and abs(result - (60.0 + X)).max() < 14
    assert proxsplit.inpaint(np.where(scratch, 255, FILM), stroke, loose=False, return_summary=True)[1].replaced is None


def test_dust_is_found_in_any_layout_and_unit():
    speck = (abs(X - 30) < 3) & (abs(Y - 50) < 2)
    scan = np.where(speck, 250, FILM)
    for picture, axis in ((scan, None), (np.stack([scan * 1e-3] * 3), 0)):
        result, summary = proxsplit.inpaint(picture, "dust", channel_axis=axis, return_summary=True)
        assert summary.replaced[speck].all() and summary.replaced.sum() < 4 * speck.sum()
        assert result.max() < 0.75 * picture.max()
    with pytest.raises(ValueError, match="sensitivity"):
        proxsplit.inpaint(scan, "dust", sensitivity=0)
