"""Tables so large that pyarrow reads them."""

import pytest

from lowtide import InputError, read_traffic
from lowtide._formats.decode import limits
from lowtide._formats.tables.arrow import Block
from tests.support.networks import network_of

TRIANGLE = network_of("AB BC CA")


@pytest.mark.parametrize(
    "odd",
    [
        *("A,B,7,2025-03-01,00:00", "", "# a remark", "src,dst,rate,date,time", "Total,,9,,"),
        *(" A, B,7, 2025-03-02, 01:00", "A,B,2 Gbit/s,2025-03-01,00:00", "A,B,1_0,2025-03-01,0:00"),
        *('"A",B,7,2025-03-01,"\n00:00"', "A,X,7,2025-03-01,00:00", "A,B,nan,2025-03-01,00:00"),
        *("A,B,-1,2025-03-01,00:00", "A,B,,2025-03-01,00:00", "A,B,7,2025-13-01,00:00", "A,B,7"),
        *("A,B,7,2025-03-01,00:00,9", 'A,B,7,2025-03-01,"00:00', "A,B,0x10,2025-03-01,00:00"),
    ],
)
def test_pyarrow_reads_a_large_table_as_the_csv_module_does(write, monkeypatch, odd):
    rows = [
        f"{'ABC'[n % 3]},{'CAB'[n % 2]},{n / 7},2025-03-0{1 + n % 5},{n // 50:02}:00"
        for n in range(900)
    ]
    rows[600] = odd
    path = write("t.csv", '"src","dst",rate,date,time\n' + "\n".join(rows))

    def outcome():
        try:
            traffic = read_traffic(path, TRIANGLE)
        except InputError as error:
            return str(error)
        return traffic.to_array().tolist(), traffic.times, traffic.notes

    expected, parsed, distinct = outcome(), [], Block.distinct
    monkeypatch.setattr(limits, "MIB", 2000)
    monkeypatch.setattr(limits, "ARROW_BYTES", 0)
    monkeypatch.setattr(Block, "distinct", lambda *given: parsed.append(1) or distinct(*given))
    assert outcome() == expected
    assert len(parsed) > 5
