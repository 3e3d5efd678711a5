import pytest

from csms.config import parse_site
from csms.errors import InputError


def refusal(text):
    with pytest.raises(InputError) as refused:
        parse_site(text)
    return str(refused.value)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("[circuits.main]\nlimit_a = 125,5", "no comma: write limit_a = 125.5"),
        ("circuits.main = {limit_a = 125,5}", "write limit_a = 125.5"),
        ("limit_w = 11,000  # peak", "write limit_w = 11.000, or 11000 if thousands are meant"),
        ("[chargers.Süd-1]", "a name with 'ü' in it needs quotes: write \"Süd-1\""),
        ("[circuits.Östlich]", 'write "Östlich"'),
        ("größe = 3", 'write "größe"'),
        ("a = " + "[" * 1000 + "]" * 1000, "more than 32 levels deep"),
        ("a = " + "{a = " * 1000, "more than 32 levels deep"),
        ("a" + '."a"' * 100_000 + " = 1", "more than 32 levels deep"),
        ("a = " + "9" * 5000, "thousands of digits"),
        ("a = " + '"\\' * 200_000, "not valid TOML"),
        ("#" * 10_000_001, "more than 10 MB"),
    ],
    ids=lambda text: ascii(text[:30]),
)
def test_the_message_names_the_cause_and_the_correction(text, said):
    assert said in refusal(text)


@pytest.mark.parametrize("password", ["überGeheim", "123456,789012"])
def test_a_password_without_quotes_is_not_repeated(password):
    said = refusal(f"[chargers.A]\npassword = {password}")
    assert "double quotes" in said and password[:4] not in said


def test_brackets_and_dots_in_text_and_comments_are_no_nesting():
    assert parse_site(f'id = "{"[a." * 40}a" # {"[" * 40}\n[circuits.main]\nlimit_a = 6')
