"""Tables as people save them give the clean file's result, or an error that names the flag."""

import csv
import io
from datetime import UTC, datetime

import numpy as np
import openpyxl
import pytest

from lowtide import InputError, read_link_loads, read_network, read_requests, read_traffic
from lowtide._formats.decode import limits
from tests.support.networks import EXAMPLES, SAMPLES, network_of

TRIANGLE = network_of("AB BC CA")
MATRIX = [[0, 1.5e9, 0], [0, 0, 0], [250e6, 0, 0]]


@pytest.fixture
def workbook(tmp_path):
    def save(**sheets):
        book = openpyxl.Workbook()
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return save


@pytest.mark.parametrize(
    "table",
    [
        "sep=;\nSOURCE;DESTINATION;RATE_GBPS;\nA;B;1,5;\n;;;\nC;A;0,25;\n",
        "Traffic in Gbit/s\n\nsrc,dst,rate\nA,B,1.5\nC,A,0.25\nTotal,,1.75\n",
        "src,dst,rate\n,,(Gbps)\nA,B,1.5\nC,A,0.25\n",
        "src,dst,rate,unit\nA,B,1.5,Gbps\nC,A,250,Mbps\n",
        "src,dst,kbps\nA,B,1 500 000\nC,A,250'000\n",
        'src,dst,rate_kbps\nA,B,"1,500,000"\nC,A,"250,000"\n',
        "src;dst;rate\nA;B;1.500\nC;A;250,0\n",
        "# src dst rate\nA  B 1500\nC A  250\n",
        "```csv\nsrc,dst,rate\nA,B,1500\n# a remark, with a comma\nC,A,250\n```\n",
        "| src | dst | rate |\n|---|---|--:|\n| A | B | 1500 |\n| C | A | 250 |\n",
        "Gbps,A,B,C,Total\nA,x,1.5,-,1.5\nC,0.25,,n/a,0.25\nTotal,0.25,1.5,0,1.75\n",
        "c,b,a,from,remark\n0,1500,0,A,new\n0,0,250,C,\n",
        ",,A,B,C\n,A,0,1500,0\n,C,250,0,0\n",
        "to\\from,A,B,C\nA,0,0,250\nB,1500,0,0\n",
        "time,A->B,C_A (Gbps)\n2025-03-01,1500,0.25\n",
        "TIME,a->b,c->a,REMARKS\n2025-03-01,1500,250,new\n",
        "Ingress PoP,Egress PoP,Avg Traffic (Gbps)\nA,B,1.5\nC,A,0.25\n",
        "From site,Dest Node,95th pct (Mbps)\nA,B,1500\nC,A,250\n",
    ],
)
def test_each_layout_gives_the_same_matrix(write, table):
    assert read_traffic(write("t.csv", table), TRIANGLE).to_array() == pytest.approx(
        np.array([MATRIX])
    )


def test_a_unit_in_the_header_outranks_that_for_bare_numbers(write):
    path = write("t.csv", "src,dst,rate_gbps\nA,B,2\n")
    traffic = read_traffic(path, TRIANGLE, unit="kbit/s")
    assert traffic.totals[0] == 2e9
    assert "--traffic-unit is not used" in " ".join(traffic.notes)


@pytest.mark.parametrize("read", [read_traffic, read_requests])
def test_a_header_that_is_not_understood_is_blamed_and_not_the_rows(write, read):
    rows = "2025-03-01,A,B,7415\n2025-03-01,B,C,20\n"
    with pytest.raises(InputError, match="line 1: the header has no column for the rate"):
        read(write("t.csv", "time,from,to,busy hour\n" + rows), TRIANGLE)
    with pytest.raises(InputError, match=r"line 1: this is no .*source,destination,rate"):
        read(write("t.csv", "when,here,there,much\n" + rows), TRIANGLE)


def test_a_plan_among_the_traffic_is_called_a_plan():
    with pytest.raises(InputError, match="this is a plan, not traffic"):
        read_traffic(SAMPLES / "plan-1.json", TRIANGLE)


@pytest.mark.parametrize(
    "first_rate",
    [
        lambda path, unit: read_traffic(path, TRIANGLE, unit=unit).totals[0],
        lambda path, unit: read_link_loads(path, TRIANGLE, unit=unit).rates[0, 0],
        lambda path, unit: read_requests(path, TRIANGLE, unit=unit)[-1].rate_bps,
    ],
    ids=["traffic", "link loads", "requests"],
)
def test_every_table_of_rates_ranks_units_alike(write, first_rate):
    titled = write("titled.csv", "In Gbit/s\nfrom,to,rate\nA,B,2\nTotal,,2\n")
    assert (first_rate(titled, None), first_rate(titled, "kbit/s")) == (2e9, 2e3)
    assert first_rate(write("t.csv", "from,to,rate,unit\nA,B,2,Gbps\n"), "kbit/s") == 2e9
    with pytest.raises(InputError, match="above zero"):
        first_rate(titled, 0)


def test_a_column_of_numbers_is_never_passed_over_and_empty_cells_are_noted(write):
    with pytest.raises(InputError, match="'A->X' names no pair"):
        read_traffic(write("t.csv", "time,A->B,A->X\n2025-03-01,1,2\n"), TRIANGLE)
    traffic = read_traffic(write("t.csv", "time,A->B,A->C\n2025-03-01,1,\n"), TRIANGLE)
    assert "Empty cells" in " ".join(traffic.notes)


@pytest.mark.parametrize(
    ("table", "point", "comma"),
    [
        ('a,b,capacity\nA,B,"1,250"\n', 1250e6, 1.25e6),
        ("a;b;capacity\nA;B;1.250\n", 1.25e6, 1250e6),
    ],
)
def test_a_number_that_could_be_two_needs_the_flag(write, table, point, comma):
    path = write("n.csv", table)
    with pytest.raises(InputError, match=r"line 2: .* --decimal"):
        read_network(path)
    assert read_network(path, decimal="point").capacity[0] == point
    assert read_network(path, decimal="comma").capacity[0] == comma


@pytest.mark.parametrize(
    "spelling",
    [
        *("2025-03-17T14:30:00", "2025/3/17 14:30", "17/03/2025 14:30", "3/17/2025 2:30 PM"),
        *("17.03.25 14:30", "17 Mar 2025 14:30", "Mon, March 17th, 2025 2:30pm", "202503171430"),
        *("17-MAR-25 14:30:00", "45733.6041666667"),
    ],
)
def test_usual_spellings_of_a_time(write, spelling):
    path = write("t.csv", f"src;dst;rate;time\nA;B;1;{spelling}\n")
    assert read_traffic(path, TRIANGLE).times == (datetime(2025, 3, 17, 14, 30),)


@pytest.mark.parametrize("spelling", ["1742221800", "1742221800000", "17/03/2025 15:30 +0100"])
def test_times_with_a_zone(write, spelling):
    path = write("t.csv", f"src,dst,rate,time\nA,B,1,{spelling}\n")
    assert read_traffic(path, TRIANGLE).times == (datetime(2025, 3, 17, 14, 30, tzinfo=UTC),)


def test_day_and_month_are_told_by_any_row_or_by_the_flag(write):
    rows = "src,dst,rate,date\nA,B,1,01/02/2025\n"
    with pytest.raises(InputError, match=r"line 2: .* --date-order dmy for 01 February"):
        read_traffic(write("t.csv", rows), TRIANGLE)
    assert read_traffic(write("t.csv", rows), TRIANGLE, date_order="mdy").times[0].day == 2
    assert read_traffic(write("t.csv", rows + "A,B,1,13/02/2025\n"), TRIANGLE).times[0].day == 1
    with pytest.raises(InputError, match=r"line 4: .* another order"):
        read_traffic(write("t.csv", rows + "A,B,1,13/02/2025\nA,B,1,02/14/2025\n"), TRIANGLE)


@pytest.mark.parametrize(("column", "cells"), [("time", ("4:00", "20:00")), ("hour", (4, 20))])
def test_date_and_time_in_columns_of_their_own(write, column, cells):
    rows = [f"2025-03-{day},{cell},A,B,1\n" for day in (17, 18) for cell in cells]
    traffic = read_traffic(
        write("t.csv", f"date,{column},src,dst,rate\n" + "".join(rows)), TRIANGLE
    )
    assert [(time.day, time.hour) for time in traffic.times] == [
        (17, 4),
        (17, 20),
        (18, 4),
        (18, 20),
    ]


def test_named_matrices_stay_apart_and_other_columns_are_named(write):
    rows = "scenario,src,dst,rate,class\nnow,A,B,1,gold\nnow,A,B,2,iron\n2030,A,B,9,gold\n"
    traffic = read_traffic(write("t.csv", rows), TRIANGLE)
    assert (traffic.labels, traffic.totals.tolist()) == (("now", "2030"), [3e6, 9e6])
    assert "not used: class" in " ".join(traffic.notes)
    assert "add up: 1" in " ".join(traffic.notes)


@pytest.mark.parametrize(
    ("name", "page"),
    [("Poznań", "cp1250"), ("Nîmes-Forlì", "cp1252"), ("Москва", "cp1251"), ("北京", "gbk")],
)
def test_a_code_page_is_told_by_the_networks_names_or_by_the_flag(write, name, page):
    path = write("n.csv", f"a,b,capacity\nA,B,1G\nA,{name},1G\n".encode(page))
    with pytest.raises(InputError, match=rf"line 3: .*--encoding.*{page} gives '{name[:2]}"):
        read_network(path)
    network = read_network(path, encoding=page)
    assert network.router_names[2] == name
    traffic = read_traffic(write("t.csv", f"src,dst,rate\nA,{name},1\n".encode(page)), network)
    assert traffic.destinations.tolist() == [2]


def test_letters_that_western_and_central_pages_share_need_no_flag(write):
    clean = read_network(EXAMPLES / "network.csv")
    network = read_network(write("n.csv", (EXAMPLES / "network.csv").read_text().encode("cp1252")))
    assert network.links == clean.links
    assert "cp1252" in network.notes[0]


def test_composed_and_decomposed_accents_are_one_router(write):
    network = read_network(write("n.csv", "a,b,capacity\nZ\u00fcrich,A,1G\nZu\u0308rich,B,1G\n"))
    assert len(network.routers) == 3


def test_a_workbook_holds_links_routers_and_traffic(workbook, cli):
    path = workbook(
        Cover=[["Backbone, spring"]],
        Links=[["Links"], [], [None, "From", "To", "Capacity (Gbps)"], [None, "A", 7, 1.125]],
        Routers=[["Name", "Watts", "Keep awake"], ["A", 300, True]],
        Demand=[["src", "dst", "rate", "time"], ["A", 7, 20, datetime(2025, 3, 1, 0, 5)]],
    )
    network = read_network(path)
    assert (network.name, network.router_names, network.capacity[0]) == (
        "book",
        ("A", "7"),
        1.125e9,
    )
    assert (network.routers[0].watts, network.routers[0].keep) == (300, True)
    assert read_traffic(path, network).times == (datetime(2025, 3, 1, 0, 5),)
    assert cli("inspect", path, "--json").json["summary"]["total_bps"] == 20e6


def test_a_workbook_equals_its_csv(workbook):
    rows = list(csv.reader(io.StringIO((EXAMPLES / "network.csv").read_text())))
    typed = [[*row[:4], float(row[4]), float(row[5]), row[6] or None] for row in rows[1:]]
    clean = read_network(EXAMPLES / "network.csv")
    assert read_network(workbook(Sheet1=[rows[0], *typed])).links == clean.links


def test_two_sheets_of_links_need_the_flag(workbook):
    head = ["a", "b", "capacity"]
    path = workbook(Now=[head, ["A", "B", "1G"]], Later=[head, ["A", "B", "4G"]])
    with pytest.raises(InputError, match="--sheet"):
        read_network(path)
    assert read_network(path, sheet="Later").capacity[0] == 4e9
    assert (
        "no sheet 'Later'" in read_network(workbook(Now=[head, [1, 2, 3]]), sheet="Later").notes[0]
    )


def test_a_formula_without_a_result_is_not_an_empty_cell(workbook):
    path = workbook(Matrix=[[None, "A", "B"], ["A", 0, "=2*3"], ["B", 1, 0]])
    with pytest.raises(InputError, match=r"\[Matrix\], line 2: .*'=2\*3' is not a number"):
        read_traffic(path, TRIANGLE)


@pytest.mark.parametrize("header", ["source,destination,rate", "from,to,bandwidth,time"])
def test_demands_are_not_taken_for_a_network(write, header):
    with pytest.raises(InputError, match="traffic, not a network"):
        read_network(write("t.csv", f"{header}\nA,B,5\n"), capacity="10G")


@pytest.mark.parametrize("header", ["a,b,capacity", "from,to,bandwidth", "a,b,bw,metric"])
def test_a_network_is_not_taken_for_traffic(write, header):
    path = write("n.csv", f"{header}\nA,B,5\nB,C,7\n")
    with pytest.raises(InputError, match="a network, not traffic"):
        read_traffic(write("copy.csv", path.read_bytes()), read_network(path))


def test_each_end_and_each_way_has_its_own_columns(write):
    header = "a,b,capacity,metric_ab,metric_ba,interface_a,port_a,port_b,ip_a,ip_b,length_km,keep"
    row = "A,B,1G,5,7,eth0,3,Te0/1,10.0.0.1/30,10.0.0.2,400,yes"
    (link,) = read_network(write("n.csv", f"{header}\n{row}\n")).links
    there, back = link.forward, link.backward
    assert (there.metric, there.interface, there.port, there.address) == (
        5,
        "eth0",
        3,
        "10.0.0.1/30",
    )
    assert (back.metric, back.interface, back.port, back.address) == (7, "Te0/1", None, "10.0.0.2")
    assert (there.delay, link.keep) == (0.002, True)


def test_links_listed_from_both_ends_are_told_by_their_interfaces(write):
    rows = "a,interface_a,b,interface_b,bw\nA,e1,B,e1,1G\nB,e2,A,e2,1G\nB,e1,A,e1,1G\n"
    assert len(read_network(write("n.csv", rows)).links) == 2


def test_a_list_of_directions_that_lacks_one_does_not_double_the_links(write):
    rows = "a,b,capacity\nA,B,1\nB,A,1\nB,C,1\nC,B,1\nC,A,1\n"
    network = read_network(write("n.csv", rows))
    assert (len(network.links), "one link" in network.warnings[0]) == (3, True)


def test_what_is_no_link_or_no_metric_is_left_out_and_named(write):
    rows = "a,b,capacity,cost (EUR),status\nA,B,1G,900,up\nA,b,1G,5,\nB,C,1G,1,planned\nSum,,3G\n"
    network = read_network(write("n.csv", rows))
    assert network.metric.tolist() == [1] * 4
    for said in ("B-C", "cost (EUR)", "totals"):
        assert said in " ".join(network.notes)
    assert "'B' and 'b'" in network.warnings[0]


def test_an_inventory_of_circuits_keeps_no_link_that_may_be_dead(write):
    rows = "A-End,Z-End,Z-End Port,Speed,Shared risk,Status\nA,B,e7,1G,duct,In service\nB,C,,1G,,"
    (link,) = read_network(write("n.csv", rows + "Out of service")).links
    assert (link.backward.interface, link.srlgs) == ("e7", ("duct",))
    for status in ("Ordered", "?"):
        with pytest.raises(InputError, match=r"line 3: the status .* Write up or down"):
            read_network(write("n.csv", rows + status))


def test_a_routers_table(write):
    links = write("n.csv", "a,b,capacity\nA,B,1G\n")
    table = (
        "Router;Lat;Lon;Power (kW);Table size;Keep awake;Prefix;Loopback\n"
        "A;0;0;0,3;750;yes;10.1.0.0/24;10.255.0.1\nB;0;-1,799;;;;;\nspare;1;1;;;;;\n"
    )
    network = read_network(links, routers=write("r.csv", table))
    first = network.routers[0]
    assert (first.watts, first.table_size, first.keep) == (300, 750, True)
    assert (first.prefix, first.loopback) == ("10.1.0.0/24", "10.255.0.1")
    assert network.delay[0] == pytest.approx(0.001, rel=1e-3)
    assert "spare" in network.warnings[0]


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("name,keep\nA,no\nBb,yes\n", "'Bb', which is no router.*Did you mean 'B'"),
        ("name,keep\nA,perhaps\n", "line 2: keep is 'perhaps'"),
        ('name,prefix\nA,"10.0.0.0/8\nshutdown"\n', "line 2: .* no IP address"),
        ("name,watts\nA,1\nA,2\n", "line 3: .* twice"),
        ("name,keep\n", "line 1: there are no rows"),
    ],
)
def test_a_bad_routers_table(write, table, cause):
    with pytest.raises(InputError, match=cause):
        read_network(write("n.csv", "a,b,capacity\nA,B,1G\n"), routers=write("r.csv", table))


def test_every_unknown_router_is_named_and_a_mapping_settles_them(write):
    path = write("t.csv", "src,dst,rate\nams,B,1000\nams2,B,500\nA.,ams,250\n")
    with pytest.raises(InputError, match=r"line 2: unknown router 'ams'.*--rename.*'ams2'"):
        read_traffic(path, TRIANGLE)
    for table in ("theirs,ours\nams,A\nams2,A\nA.,C\n", "New,Old,By\nA,ams,me\nA,ams2,\nC,A.,\n"):
        traffic = read_traffic(path, TRIANGLE, rename=write("names.csv", table))
        assert traffic.to_array().tolist() == [MATRIX]


def test_a_table_too_large_to_hold_is_streamed(write, monkeypatch):
    rows = [f"A,B,{n},2025-03-01 {n % 24:02}:00\r\n" for n in range(3000)]
    whole = read_traffic(write("t.csv", "src,dst,rate,time\r\n" + "".join(rows)), TRIANGLE)
    monkeypatch.setattr(limits, "MIB", 1001)
    monkeypatch.setattr(limits, "WHOLE_BYTES", 5000)
    streamed = read_traffic(write("t.csv", "src,dst,rate,time\r\n" + "".join(rows)), TRIANGLE)
    assert streamed.totals.tolist() == whole.totals.tolist()
    assert whole.totals.sum() == sum(range(3000)) * 1e6
    rows[2500] = "A,B,-1,2025-03-01 00:00\r\n"
    with pytest.raises(InputError, match=r"line 2502: .* negative"):
        read_traffic(write("t.csv", "src,dst,rate,time\r\n" + "".join(rows)), TRIANGLE)


@pytest.mark.parametrize(
    ("label", "page"),
    [
        ("Вечерний пик нагрузки", "cp1251"),
        ("Heure de pointe en été", "cp1252"),
        ("夜間のピーク", "cp932"),
    ],
)
def test_text_that_is_no_routers_name_breaks_a_tie_of_code_pages(write, label, page):
    path = write("t.csv", f"src,dst,rate,scenario\nA,B,1,{label}\n".encode(page))
    assert read_traffic(path, TRIANGLE).labels == (label,)


def test_an_open_quote_does_not_swallow_the_rows_below(write):
    with pytest.raises(InputError, match="line 2: a quote is never closed"):
        read_network(write("n.csv", 'a,b,capacity,remark\nA,B,1G,"new\nB,C,1G,\n'))


def test_a_plan_keeps_the_options_that_read_its_files(write, cli, tmp_path):
    network = write("n.csv", "a;b;capacity\nA;Łódź;1.000\nA;Łódź;1.000\n".encode("cp1250"))
    traffic = write("t.csv", "src,dst,rate,date\nams,Łódź,5,01/02/2025\n")
    routers, out = write("r.csv", "name,watts\nA,77\n"), tmp_path / "plan.json"
    flags = "--encoding cp1250 --decimal comma --date-order dmy --capacity-unit k --rename ams=A"
    flags += " --traffic-unit kbit/s --protect none"
    assert (
        cli("plan", network, traffic, *flags.split(), "--routers", routers, "--out", out).code == 0
    )
    routers.unlink()
    checked = cli("check", network, traffic, "--plan", out, "--json")
    assert checked.json["summary"]["max_utilization"] == pytest.approx(0.005)
