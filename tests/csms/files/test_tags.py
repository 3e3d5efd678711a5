import io
from datetime import UTC, datetime, time

import openpyxl
import pytest

from csms.errors import InputError
from csms.files import ListedTag, ReadOptions, TagList, read_tags


@pytest.mark.parametrize(
    "text",
    [
        "tag,name,group,priority,blocked,expires,need_kwh,departure\n"
        "0012,Van 1,Pool,1.5,yes,2026-07-31,20,17:30",
        "Ladekarten\n\nNr;RFID;Fahrer;Gruppe;Priorität;Aktiv;Gültig ab;Gültig bis;Bedarf;Abfahrt\n"
        '1;="0012";Van 1;Pool;1,5;nein;01.01.2026;31.07.2026;20 kWh;17.30 Uhr',
        "idTag\tLabel\tparentIdTag\tPriority\tStatus\texpiryDate\tneed_wh\tUsual departure\n"
        "'0012\tVan 1\tPool\t1.5\tBlocked\t2026-07-31T22:00:00Z\t20000\t5:30 PM",
    ],
)
def test_a_full_list(text):
    expires = datetime(2026, 7, 31, 22, tzinfo=UTC)
    assert read_tags(text.encode("utf-16"), ReadOptions(timezone="Europe/Berlin")) == (
        ListedTag("0012", "Van 1", "Pool", 1.5, True, expires, 20000, time(17, 30)),
    )


@pytest.mark.parametrize(
    "text",
    [
        "0012\nDEADBEEF\n12E45678",
        "uid\n0012\n\nDEADBEEF\n12E45678\n0012\n",
        "0012;Van 1\nDEADBEEF;Guest card\n12E45678;",
        "0012,Driver\nDEADBEEF,Pool card\n12E45678,Key",
        '["0012", "DEADBEEF", "12E45678"]',
    ],
)
def test_plain_lists_keep_every_id_as_text(text):
    assert [tag.id for tag in read_tags(text.encode())] == ["0012", "DEADBEEF", "12E45678"]


def test_a_workbook_keeps_the_zeros_that_it_shows():
    book = openpyxl.Workbook()
    book.active.append(["Card", "Blocked"])
    book.active.append([12, False])
    book.active["A2"].number_format = "00000000"
    saved = io.BytesIO()
    book.save(saved)
    assert read_tags(saved.getvalue()) == (ListedTag("00000012"),)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("tag\n4.12E+13", "line 2.*rounded"),
        ("tag,name\nA,x\n,y", "line 3.*no tag id"),
        ("tag,blocked\nA,maybe", "column 'blocked'.*yes or no"),
        ("tag,priority\nA,0", "above 0"),
        ("tag,need\nA,20000", "20 kWh"),
        ("tag,expires\nA,soon", "Write a date"),
        ("tag,expires\nA,01/02/2027", "write dates like"),
        ("tag,blocked\nab,yes\nAB,no", "line 3.*listed above"),
        ("Ausweis\n0012\n0013", "Add a header"),
        ("name,group\nx,y", "Call their column 'tag'"),
    ],
)
def test_one_bad_cell_refuses_the_list(text, message):
    with pytest.raises(InputError, match=f"upload.csv.*{message}"):
        read_tags(text.encode(), name="upload.csv")


NOW = datetime(2026, 3, 10, tzinfo=UTC)


@pytest.mark.parametrize(
    ("heading", "barred", "free"),
    [
        ("State", "Blocked", "Active"),
        ("Card status", "Suspended", "OK"),
        ("Revoked", "yes", "no"),
        ("Locked", "1", "0"),
        ("Deactivated", "TRUE", "FALSE"),
        ("Not active", "yes", "no"),
        ("Unlocked", "no", "yes"),
        ("Valid", "no", "yes"),
        ("Expired", "yes", "no"),
        ("Aktiv", "", "x"),
        ("Revoked on", "2025-01-31", ""),
        ("End date", "2025-01-31", ""),
        ("Active until", "2025-01-31", "2030-01-31"),
        ("Leaving date", "2025-01-31", ""),
        ("Valid from", "2030-01-31", "2025-01-31"),
        ("Lifecycle", "stolen", "active"),
        ("Status,Lost", "active,yes", "active,no"),
        ("Expires,Contract end", "2030-01-31,2025-01-31", "2030-01-31,"),
    ],
)
def test_a_column_that_bars_a_card_is_read(heading, barred, free):
    tags = TagList(f"Tag,{heading}\nA1,{barred}\nB2,{free}".encode()).read(NOW)
    refused = [tag.blocked or (tag.expires is not None and tag.expires < NOW) for tag in tags]
    assert refused == [True, False]


@pytest.mark.parametrize(
    "text",
    [
        "tag,name,Hold\nA1,Van,yes\nB2,Bus,no",
        "tag,name,Contract\nA1,Van,2025-01-31\nB2,Bus,",
        "tag,name,Remark\nA1,Van,card was stolen\nB2,Bus,red",
        "04A1B2C3,no\n04A1B2C4,yes",
    ],
)
def test_a_column_that_might_bar_a_card_is_asked_about(text):
    with pytest.raises(InputError, match="might say which cards are barred"):
        read_tags(text.encode())
    last = text.partition("\n")[0].count(",") + 1
    assert len(TagList(text.encode(), chosen={last: "unused"}).read()) == 2


@pytest.mark.parametrize(
    "text",
    [
        "Kartennummer;Vorname;Nachname;Kostenstelle;Revoked;End date\n04A1B2C5;Pool;Drei;4711;no;",
        "Card;First name;Last name;Team;Created;Plate\n04A1B2C5;Pool;Drei;4711;2025-01-31;ZH 1",
        "Badge;Prénom;Nom;Groupe\n04A1B2C5;Pool;Drei;4711",
        "Tag;First name;Name;Cost centre\n04A1B2C5;Pool;Pool Drei;4711",
    ],
)
def test_names_come_whole(text):
    assert read_tags(text.encode()) == (ListedTag("04A1B2C5", "Pool Drei", "4711"),)


@pytest.mark.parametrize("name", ["Anna", "Anna Muster", "Van 1", "Van1"])
def test_without_a_header_the_name_may_come_first(name):
    tags = read_tags(f"{name};04A1B2C3\nBen;04A1B2C4".encode())
    assert tags == (ListedTag("04A1B2C3", name), ListedTag("04A1B2C4", "Ben"))
