"""Files as people and spreadsheets save them give the clean file's result."""

import pytest

from cpsat_xdock.files.number_text import NumberStyle
from tests.files.samples import CLEAN, ORDERS, SITES, VEHICLES, errors_of, read, save, warnings_of

FORMS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-be"),
    "code page": lambda text: text.encode("cp1252"),
    "semicolons": lambda text: text.replace(",", ";"),
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "sep line": lambda text: "sep=;\r\n" + text.replace(",", ";"),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "title": lambda text: "Week 12; north, final\n\n" + text,
    "blank rows": lambda text: text.replace("\n", "\n,,\n\n"),
    "empty columns": lambda text: "".join(f",{line},,\n" for line in text.splitlines()),
    "spaces": lambda text: text.replace(",", " , "),
    "quotes": lambda text: "".join('"' + line.replace(",", '", "') + '"\n' for line in text.splitlines()),
    "short rows": lambda text: "\n".join(line.rstrip(",") for line in text.splitlines()),
    "repeated header": lambda text: text + text.splitlines()[0],
    "whole decimals": lambda text: text.replace("12", "12.0"),
    "text formula": lambda text: text.replace("007", '="007"'),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_way_of_saving(form, tmp_path, clean):
    """Encoding, delimiter, line ends and layout make no difference."""
    assert read(save(tmp_path, **{name[:-4]: FORMS[form](text) for name, text in CLEAN.items()})) == clean


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("id,kind,x,y,windows,service_minutes", "Name,TYPE,X,Y,Time Windows,Service Minutes"),
        ("dock", "Cross-Dock"),
        ("retailer", "store"),
        ("06:00-09:00 14:00-17:00", "6:00 \u2013 9:00 | 2:00 PM - 5 p.m."),
        ("06:00-09:00 14:00-17:00", '"06:00:00-09:00:00, 14:00-17:00"'),
        ("06:00-09:00 14:00-17:00", "6:00 AM-9:00 AM;14:00-17:00"),
        ("-8", "\u22128"),
    ],
)
def test_a_way_of_typing(old, new, tmp_path, clean):
    """Synonyms and other spellings of headers, kinds, times and numbers."""
    assert read(save(tmp_path, sites=SITES.replace(old, new))) == clean


def test_ids_stay_text_and_match_without_case(tmp_path, clean):
    """The spelling in the sites table is the one that is kept."""
    instance = read(
        save(tmp_path, orders=ORDERS.upper().replace("NA", " na "), vehicles=VEHICLES.replace("D", "d"))
    )
    assert instance == clean
    assert [order.retailer for order in instance.orders] == ["007", "NA"]


def test_file_names_in_any_case(tmp_path, clean):
    """Also the .txt that Excel gives to Unicode text."""
    save(tmp_path)
    (tmp_path / "sites.csv").rename(tmp_path / "Sites .CSV")
    (tmp_path / "orders.csv").rename(tmp_path / "_ORDERS.txt")
    assert read(tmp_path) == clean


def test_open_and_close_columns(tmp_path, clean):
    """They stand for windows, with a second pair for a second window."""
    sites = SITES.replace("windows", "open,close,open 2,close 2").replace("0,,12", "0,,,,,12")
    sites = sites.replace("06:00-09:00 14:00-17:00", "6:00,9:00,14:00,17:00").replace("0-18:00", "0,6:00 PM")
    assert read(save(tmp_path, sites=sites)) == clean


def test_latitudes_never_have_thousands(tmp_path):
    """53.801 in a file of semicolons is a decimal, where a distance would be in doubt."""
    sites = "id;kind;Latitude;lng\nD;dock;53.801;-1,549\n"
    dock = read(save(tmp_path, sites=sites, orders="supplier,retailer\n")).sites[0]
    assert (dock.lat, dock.lon) == (53.801, -1.549)


def test_a_matrix_gives_what_the_list_gives(tmp_path):
    """Rows are origins. A blank or a dash says nothing, and the diagonal is not read."""
    listed = read(save(tmp_path / "a", travel="from,to,distance\nD,007,21.5\n007,D,23\nNA,D,11\n"))
    matrix = "Road km\nfrom/to;007;d;NA\nD;21,5;0;\n007;x;23;-\nNA;;11;0\n"
    assert read(save(tmp_path / "b", travel=matrix)) == listed
    assert [listed.distance(listed.trucks[0], *leg) for leg in ((0, 2), (2, 0), (0, 3))] == [21.5, 23, 11]


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("cp1252", ["Køge", "Liège", "Logroño"]),
        ("cp1250", ["Łódź", "Kraków"]),
        ("cp1250", ["Plzeň", "Vyškov"]),
        ("cp1254", ["İzmir", "Muğla"]),
        ("cp1251", ["Москва", "Нижний Новгород", "Тверь"]),
        ("cp1253", ["Αθήνα", "Θεσσαλονίκη", "Πάτρα"]),
        ("cp932", ["東京センター", "よこはま店"]),
    ],
)
def test_the_code_page_is_found_and_stated(page, names, tmp_path):
    """Names come out right, and a warning says which page was assumed."""
    sites = SITES.replace("Mølle", "S") + "".join(f"{name},yard,1,1\n" for name in names)
    save(tmp_path, sites=sites.encode(page), orders=ORDERS.replace("Mølle", "S"))
    assert [site.id for site in read(tmp_path).sites[4:]] == names
    assert page in warnings_of(tmp_path)[0]


def test_a_unicode_file_settles_the_code_page_of_another(tmp_path):
    """The bytes of Třebíč also spell Western letters, but only one reading matches the sites."""
    orders = ORDERS.replace("Mølle", "Třebíč").encode("cp1250")
    assert (
        read(save(tmp_path, sites=SITES.replace("Mølle", "Třebíč"), orders=orders)).orders[0].supplier
        == "Třebíč"
    )


@pytest.mark.parametrize(
    ("delimiter", "others", "text", "number"),
    [
        (",", [], "1.234", 1.234),
        (",", [], "1,234", None),
        (",", ["2.5"], "1,234", 1234),
        (",", ["2,5"], "1,234", 1.234),
        (";", [], "1,234", 1.234),
        (";", [], "1.234", None),
        (";", ["2.5"], "1.234", 1.234),
        (";", ["2,5"], "1.234", None),
        (";", [], "1.234,5", 1234.5),
        (";", [], "1\xa0234,5 €", 1234.5),
        (",", [], "1,234,567", 1234567),
        (",", [], "1_0", None),
        (",", [], "1,2,3", None),
    ],
)
def test_thousands_and_decimals(delimiter, others, text, number):
    """A number that could be read two ways is read only where the table shows which."""
    style = NumberStyle(delimiter, others)
    if number is None:
        with pytest.raises(ValueError, match=r"thousands or a decimal|must be a number"):
            style.read(text)
    else:
        assert style.read(text) == number


def test_settings_as_people_type_them(tmp_path):
    """Any letter case, TOML's own times, numbers in quotes, and a setting appended below the costs."""
    text = 'Start = 06:00:00\nend = "8:00 PM"\n"Step Minutes" = "5"\n[Costs]\ntrip = [1, 2]\nspeed = 45\n'
    settings = read(save(tmp_path, settings=text.encode("utf-16"))).settings
    assert (settings.start, settings.end, settings.step_minutes, settings.speed) == (360, 1200, 5, 45)
    assert settings.costs.trip == (1, 2)


def test_two_files_for_one_table_are_refused(tmp_path):
    """Neither is chosen silently."""
    (save(tmp_path) / "sites_.csv").write_text(SITES, encoding="utf-8")
    assert "both 'sites.csv' and 'sites_.csv'" in errors_of(tmp_path)[0]
