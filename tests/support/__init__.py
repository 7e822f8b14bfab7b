"""What the tests share: small models, independent implementations and helpers."""

from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
SMALL_SPECS = Path(__file__).with_name("specs")
