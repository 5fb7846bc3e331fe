"""Every text that the source marks for translation."""

from pathlib import Path

from babel.messages.extract import extract_from_dir

ROOT = Path(__file__).resolve().parent.parent


def source_messages():
    keywords = {"tr": None, "mark": None}
    found = (extract_from_dir(ROOT / package, keywords=keywords) for package in ("exchange", "terminal"))
    return list(dict.fromkeys(message for messages in found for _, _, message, _, _ in sorted(messages)))
