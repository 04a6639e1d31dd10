"""Counters as monitoring systems give them: their names, units, faults and layouts."""

import json
import subprocess

import numpy as np
import pytest

from lowtide import InputError, read_link_loads, read_network
from tests.support.hostile import ends_well, require_programs, scrambled

LINKS = "a,b,capacity,interface_a,interface_b\nA,B,{},TenGigE0/0/0/1,xe-0/0/1.0\n"
START = 1742205600  # 2025-03-17 10:00 UTC
STEP = 30e9  # octets in five minutes at 800 Mbit/s


@pytest.fixture
def read(write):
    def reading(content, capacity="10G", name="loads.csv", **options):
        network = read_network(write("n.csv", LINKS.format(capacity)))
        return read_link_loads(write(name, content), network, **options)

    return reading


def counted(counts, heading="ifHCOutOctets"):
    rows = (f"{START + 300 * i},A,Te0/0/0/1,{count}\n" for i, count in enumerate(counts))
    return f"time,router,interface,{heading}\n{''.join(rows)}"


@pytest.mark.parametrize(
    ("steps", "gbps"),
    [
        ([1, 2, 0, 4, 5], [0.8] * 4),  # a failed poll
        ([1, 2, 0, 0, 5, 6], [0.8] * 5),
        ([1, 2, 2, 4, 5], [0.8] * 4),  # a stale value
        ([1, 2, 2, 2, 5, 6], [0.8] * 5),
        ([1, 2, "NaN", 4, 5], [0.8] * 3),
        ([1, 2, 3, 3, 3, 3, 3], [0.8] * 2),  # and one that never moves again
        ([5, 6, 1, 8, 9], [0.8] * 4),  # a glitch
        ([1, 2, 3, -1 / STEP, 5, 6], [0.8] * 4),
        ([5, 6, 7, 0.5, 1.5, 2.5], [0.8] * 4),  # a reset
        ([5, 6, 7, 0, 1, 2], [0.8] * 4),
        ([1, 2, 7, 8, 9], [0.8, 4, 0.8, 0.8]),  # a real burst
        ([1, 2, 3, 3, 9, 10], [0.8, 0.8, 4.8, 0.8]),  # and one after a pause
        ([0, 9000, 9001, 9002], [0.8] * 2),  # the first poll failed
    ],
)
def test_faults_of_a_counter_make_no_burst_and_hide_none(read, steps, gbps):
    loads = read(counted(x if x == "NaN" else int(x * STEP) for x in steps))
    assert loads.rates[:, 0] / 1e9 == pytest.approx(gbps)


def test_a_32_bit_counter_wraps_unless_the_link_is_too_fast_to_tell(read):
    counts = np.cumsum([3e9, 375e6, 1500e6, *[1500e6] * 6]).astype(int) % 2**32
    assert read(counted(counts, "ifOutOctets"), "100M").rates[:, 0] == pytest.approx(
        [1e7, *[4e7] * 7]
    )
    with pytest.raises(InputError, match="wraps too fast"):
        read(counted(counts, "ifOutOctets"))


def test_a_restart_is_no_wrap(read):
    counts = [3e9, 3.1e9, 3.2e9, 5e7, 1.5e8, 2.5e8]
    rows = (f"{START + 300 * i},A,Te0/0/0/1,{x:.0f},{x:.0f}\n" for i, x in enumerate(counts))
    loads = read(f"time,router,interface,ifOutOctets,ifInOctets\n{''.join(rows)}", "100M")
    assert loads.rates == pytest.approx(8e8 / 300)


T0, T1 = "2025-03-17 10:00:00", "2025-03-17 10:05:00"
SERIES = '"ifHC{}Octets{{ifName=""Te0/0/0/1"", instance=""a.example.net:161""}}"'
FLUX = "#datatype,string,long\n,result,table,_time,_value,_field,agent_host,host,ifName\n"
LAYOUTS = {
    "bytes": "router,interface,out,in\nA,Te0/0/0/1,500 MB/s,125000 kB/s\n",
    "octets a second": "router,port,out (octets/s),in_bytes_per_sec\nA,te 0/0/0/1,5e8,1.25e8\n",
    "far end": "device,ifName,in,out\nb,xe-0/0/1,4G,1G\n",
    "percent": "from,to,utilization\nA,B,40\nB,A,10\n",
    "fraction": "from,to,util\nA,B,0.4\nB,A,0.1\n",
    "direction": "router,interface,direction,value\nA,Te0/0/0/1,out,4G\nA,Te0/0/0/1,in,1G\n",
    "grafana": f'"Time","A - Te0/0/0/1 out","A - Te0/0/0/1 in"\n{T0},4 Gb/s,1 Gb/s\n',
    "grafana, labels": f"Time,{SERIES.format('Out')},{SERIES.format('In')}\n"
    f"{T0},0,0\n{T1},15e10,375e8",
    "grafana, spaced": f"Time, A - Te0/0/0/1 out, A - Te0/0/0/1 in\n{T0}, 4 Gb/s, 1 Gb/s\n",
    "grafana, rows": f"sep=;\nSeries;Time;Value\nA:Te0/0/0/1 Out;{T0};4G\nA:Te0/0/0/1 In;{T0};1G\n",
    "influxdb": "".join(
        f"{FLUX},,0,{T0}Z,0,{name},A,poller,Te0/0/0/1\n"
        f",,0,{T1}Z,{count},{name},A,poller,Te0/0/0/1\n\n"
        for name, count in (("ifHCOutOctets", 15e10), ("ifHCInOctets", 375e8), ("ifOperStatus", 1))
    )
    + ",result,table,_time,ifName,agent_host,_field,_value\n"
    f",,3,{T0}Z,Te0/0/0/1,A,ifInErrors,9e99\n",
    "influxdb 1": "name,tags,time,ifHCInOctets,ifHCOutOctets\n"
    f'snmp,"agent_host=A,ifName=Te0/0/0/1",{START}000000000,0,0\n'
    f'snmp,"agent_host=A,ifName=Te0/0/0/1",{START + 300}000000000,375e8,15e10\n',
    "cacti": '"Title","A - Traffic - Te0/0/0/1"\n"Vertical Label","bits per second"\n\n'
    f'"Date","Inbound","Outbound"\n"{T0}","1e9","4e9"\n',
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_gives_the_same_loads(read, layout):
    assert read(LAYOUTS[layout]).rates.tolist() == [pytest.approx([4e9, 1e9])]


@pytest.mark.parametrize("options", [[], ["--json"], ["--showtime", "--enumds"]])
def test_rrdtool_xport(read, tmp_path, options):
    require_programs("rrdtool")
    rrd, sources = tmp_path / "a.rrd", (f"DS:{name}:GAUGE:600:U:U" for name in "io")
    words = f"create {rrd} --start {START} {' '.join(sources)} RRA:AVERAGE:0.5:1:9"
    for command in (words, f"update {rrd} {START + 300}:1.25e8:5e8"):
        subprocess.run(["rrdtool", *command.split()], check=True)
    words = ["rrdtool", "xport", *options, "--start", str(START), "--end", str(START + 600)]
    for name, legend in (("i", "A Te0/0/0/1 in"), ("o", "A Te0/0/0/1 out")):
        words += [f"DEF:{name}={rrd}:{name}:AVERAGE", f"XPORT:{name}:{legend}"]
    shown = subprocess.run(words, capture_output=True, check=True).stdout
    loads = read(shown, unit="B/s")
    assert (loads.rates.tolist(), loads.times[0].timestamp()) == ([[4e9, 1e9]], START + 300)
    with pytest.raises(InputError, match="bits or bytes"):
        read(shown)


def test_a_series_that_names_no_direction_needs_the_flag(read):
    content = f"Time,A Te0/0/0/1\n{T0},4G\n"
    with pytest.raises(InputError, match="--counter-direction"):
        read(content)
    loads = read(content, counter_direction="in")
    assert (loads.rates[0, 1], loads.warnings) == (
        4e9,
        ("No counter matches these ports: A TenGigE0/0/0/1.",),
    )


def test_the_hour_that_occurs_twice_needs_the_zone(read):
    clocks = ["01:30", "02:00", "02:30", "02:00", "02:30", "03:00"]
    rows = (f"2025-10-26 {x},A,Te0/0/0/1,{(i + 1) * 6 * STEP:.0f}\n" for i, x in enumerate(clocks))
    content = f"time,router,interface,ifHCOutOctets\n{''.join(rows)}"
    with pytest.raises(InputError, match="--timezone"):
        read(content)
    loads = read(content, timezone="Europe/Berlin")
    assert loads.rates[:, 0] == pytest.approx([8e8] * 5)
    assert [f"{time:%H%z}" for time in loads.times[1:3]] == ["02+0200", "02+0100"]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_scrambled_loads_give_loads_or_a_clear_error(read, layout):
    for content in scrambled(LAYOUTS[layout]):
        assert ends_well(read, content)


def legends(out, back, cells="4G,1G"):
    return f"Time,{out},{back}\n{T0},{cells}\n"


def by_port(headings, *rows):
    return f"router,interface,{headings}\n" + "".join(f"A,Te0/0/0/1,{row}\n" for row in rows)


LABELS = '{ifName=""Te0/0/0/1"",instance=""A""}'
CACTI = "Title:,'A - Traffic - Te0/0/0/1'\nVertical Label:,'bits per second'\n\n"


@pytest.mark.parametrize(
    "content",
    [
        legends("A Te0/0/0/1 Out in Mbps", "A Te0/0/0/1 In (in Mbps)", "4000,1000"),
        legends("A Te0/0/0/1 bytes/s out", "A Te0/0/0/1 bytes/s in", "5e8,1.25e8"),
        legends("A Te0/0/0/1 out", "A Te0/0/0/1 in", "500 MB,125 MB"),
        legends("A Te0/0/0/1 out", "A Te0/0/0/1 in", "-4G,1G"),
        legends("a.tx.example.net Te0/0/0/1 out", "a.tx.example.net Te0/0/0/1 in"),
        legends("Te0/0/0/1 to B - A out", "Te0/0/0/1 to B - A in"),
        legends("A: Te0/0/0/1(high speed): Bits sent", "A: Te0/0/0/1(out west): Bits received"),
        f"{CACTI}Date,Outbound,Inbound,Total,95th Percentile\n{T0},4e9,1e9,5e9,9e9\n",
        by_port("outbps,inbps", "4e9,1e9"),
        by_port("egress_mbps,ingress_mbps", "4000,1000"),
        by_port("ifOutOctets,ifOutOctets_rate,ifInOctets_rate", "9e12,5e8,1.25e8"),
        by_port("Average Transmit bps,Peak Transmit bps,Average Receive bps", "3e9,4e9,1e9"),
        by_port("time,out_bytes,in_bytes", f"{T0},1e12,1e12", f"{T1},1.15e12,1.0375e12"),
        by_port("type,value", "in,1G", "out,4G"),
        by_port("field,value", "ifInUnknownProtos,9G", "rx_power,9G", "in,1G", "out,4G"),
        by_port("queue,out,in", "0,3G,1G", "1,1G,0"),
        by_port("out,in", "4G,1G") + "switch9,Gi0/1,1G,1G\n",
        "router,interface,neighbor,out,in\nA,Vlan10,B,3G,0.5G\nA,Vlan20,B,1G,0.5G\n",
        "ingress,egress,load\nA,B,4G\nB,A,1G\n",
    ],
)
def test_headings_and_legends_as_dashboards_write_them(read, content):
    assert read(content).rates.tolist() == [pytest.approx([4e9, 1e9])]


@pytest.mark.parametrize(
    ("heading", "cell", "cause"),
    [
        (f"rate(ifHCOutOctets{LABELS}[5m]) / 1e6", 500, "--traffic-unit"),
        (f"rate(ifHCOutOctets{LABELS}[5m]) * 8 * 1e-6", 500, "--traffic-unit"),
        (f"increase(ifHCOutOctets{LABELS}[5m])", 500, "not a rate"),
        (f"ifHCOutOctets{LABELS}", "1.15 TB", "rounded"),
    ],
)
def test_series_that_hide_their_rate_are_refused(read, heading, cell, cause):
    with pytest.raises(InputError, match=cause):
        read(f'Time,"{heading}"\n{T0},{cell}\n')


def test_a_files_name_gives_a_direction_only_where_it_is_plain_and_none_is_asked_for(read):
    content = f"Time,A Te0/0/0/1\n{T0},4G\n"
    assert read(content, name="Traffic In-data-1.csv").rates[0, 1] == 4e9
    assert read(content, name="Traffic In.csv", counter_direction="out").rates[0, 0] == 4e9
    with pytest.raises(InputError, match="--counter-direction"):
        read(content, name="Traffic in Spain.csv")


def test_a_rate_that_keeps_its_counters_name_is_read_in_the_unit_given(read):
    loads = read(counted([5e8, 4e8, 3e8, 5e8]), unit="B/s")
    assert loads.rates[:, 0] / 1e9 == pytest.approx([4, 3.2, 2.4, 4])
    export = "<xport><meta><legend><entry>A Te0/0/0/1 out_octets</entry></legend></meta><data>"
    rows = "".join(f"<row><t>{START + 300 * i}</t><v>{i}e8</v></row>" for i in (1, 2))
    loads = read(f"{export}{rows}</data></xport>", unit="B/s")
    assert loads.rates[:, 0] / 1e9 == pytest.approx([0.8, 1.6])


def test_the_queues_of_a_port_add_up_but_its_replicas_do_not(read):
    def reply(label):
        port = {"instance": "A", "ifName": "Te0/0/0/1", "direction": "out"}
        result = [{"metric": port | {label: x}, "value": [START, x]} for x in "32"]
        return json.dumps({"data": {"resultType": "vector", "result": result}})

    assert [read(reply(x), unit="G").rates[0, 0] for x in ("queue", "replica")] == [5e9, 3e9]


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        (counted([1e8, 9e8, 17e8], "ifOutOctets"), "wrap unseen"),
        (counted([1e8, 2e8, 3e8]), "No load reaches 0.1%"),
        (counted([1e11, 1.1e11, 1.2e11], "out_bytes"), "those of each interval"),
        (counted(["9.121E+14", "9.122E+14"]), "may be rounded"),
        (
            by_port("time,out_octets", "01:50,1e12", "01:55,1.1e12", "03:00,1.2e12"),
            "skip exactly an hour",
        ),
        (by_port("out", "3G", "2G"), "several loads at one time"),
    ],
)
def test_doubtful_loads_are_questioned(read, content, warning):
    assert warning in " ".join(read(content).warnings)


@pytest.mark.parametrize("time", ["Mon Mar 17 11:00:00 CET 2025", '"Mar 17, 2025 @ 10:00:00.000"'])
def test_times_as_routers_and_kibana_write_them(read, time):
    assert read(by_port("time,out", f"{time},4G"), timezone="UTC").times[0].timestamp() == START
