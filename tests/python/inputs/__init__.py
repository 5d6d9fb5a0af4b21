"""The forms of input, end to end."""
import pytest

pytest.register_assert_rewrite("inputs.spelled", "inputs.study")
