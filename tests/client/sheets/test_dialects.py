"""One day, written as many different sheets. None may be misread in silence."""

import csv
import datetime
import io
import random

import openpyxl
import pytest

from routekiln.client import InputError
from routekiln.client._files.reading import read_any_problem
from routekiln.client._notes import Caution
from routekiln.client._sheets.hints import Hints

# For each language: id, lat, lon, weight, service, date, from, to, and both in one cell. Those
# after a bar may be in no vocabulary.
HEADERS = [
    "order_id|Ref, Latitude|dest lat, Longitude|dest lng, "
    "Gross weight|Heft, Time on site|Dwell|Doorstep, Delivery date|Run, "
    "slot_start|Not before, slot_end|No later than, Time window|Promise",
    "Référence|N° commande, Latitude, Longitude, "
    "Poids brut|Tonnage, Durée visite|Déchargement, Date de livraison|Jour, "
    "Horaire début|Au plus tôt, Horaire fin|Au plus tard, Créneau|Passage",
    "Auftragsnummer|Kd-Nr, Breitengrad, Längengrad, "
    "Gewicht|Ladung, Standzeit|Abladen, Lieferdatum|Liefertag, "
    "Zeitfenster von|Anfang, Zeitfenster bis|Schluss, Zeitfenster|Avis",
    "Código|Id pedido, Latitud, Longitud, "
    "Peso bruto|Kilaje, Tiempo de servicio|Descarga, Fecha de entrega|Día, "
    "Hora inicio|Temprano, Hora fin|Tope, Ventana horaria|Cita",
    "Pedido|Código, Latitude, Longitude, "
    "Peso|Pesagem, Tempo de atendimento|Parada, Data de entrega|Dia, "
    "Início janela|Cedo, Fim janela|Prazo, Janela de entrega|Agenda",
    "Ordernummer|Klant id, Breedtegraad, Lengtegraad, "
    "Gewicht|Lading, Lostijd|Lossen, Leverdatum|Dag, "
    "Levering vanaf|Niet voor, Levering tot|Niet na, Tijdvenster|Afspraak",
]
DATE = datetime.date(2031, 4, 23)
# Id, latitude, longitude, kilograms, minutes of service, and its window's hours.
STOPS = [
    (
        f"K-{n}",
        48.1125 + n / 64,
        11.5625,
        12.5 + 210 * n,
        4 + 3 * n,
        8 + n // 3 * 5,
        11 + n // 3 * 6,
    )
    for n in range(6)
]
CLOCKS = ["{:02}:00", "{}:00:00", "{}h00", "{}h", "{}.00 Uhr", None]
SEEDS = 400


def write(seed, path):
    """Returns the header of each part of an order."""
    draw = random.Random(seed)
    choices = (each.split("|") for each in draw.choice(HEADERS).split(", "))
    names = [draw.choice(each) if draw.random() < 0.3 else each[0] for each in choices]
    names = [*map(draw.choice([str, str.upper, str.lower]), names)]
    is_book, delimiter = draw.random() < 0.4, draw.choice(",;\t|")
    mark, clock, in_one = draw.choice(".,"), draw.choice(CLOCKS), draw.random() < 0.3
    weight_unit, kilograms = draw.choice([("kg", 1), ("t", 1000), ("g", 0.001)])
    time_unit, minutes = draw.choice([("min", 1), ("s", 1 / 60)])
    units_in = draw.choice(["header", "cell", "row"])
    day = draw.choice(
        [f"{DATE}", f"{DATE:%d.%m.%Y}", f"{DATE:%m/%d/%Y}", DATE if is_book else f"{DATE:%d %b %Y}"]
    )

    def number(value, unit=""):
        text = f"{value:.9g}".replace(".", mark)
        return f"{text} {unit}" if unit and units_in == "cell" else value if is_book else text

    def moment(hour):
        return (
            clock.format(hour)
            if clock
            else f"{(hour - 1) % 12 + 1}:00 {'pm' if hour > 11 else 'am'}"
        )

    units = ["", "", "", weight_unit, time_unit, ""] + [""] * (2 - in_one)
    header = [*names[:6], *(names[8:] if in_one else names[6:8])]
    parts = {
        "weight": header[3],
        "service": header[4],
        "date": header[5],
        "opens": header[6],
        "closes": header[-1],
    }
    if units_in == "header":
        header = [
            f"{name} ({unit})" if unit else name for name, unit in zip(header, units, strict=True)
        ]
    rows = [header, *[units] * (units_in == "row")]
    for name, north, east, weight, service, *hours in STOPS:
        ends = [*map(moment, hours)]
        amounts = number(weight / kilograms, weight_unit), number(service / minutes, time_unit)
        rows.append(
            [
                name,
                number(north),
                number(east),
                *amounts,
                day,
                *([" - ".join(ends)] if in_one else ends),
            ]
        )
    if is_book:
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        for column in range(6, len(header) + 1) if draw.random() < 0.6 else ():
            for top in len(rows) - 5, len(rows) - 2:
                book.active.merge_cells(None, top, column, top + 2, column)
        book.save(path)
    else:
        csv.writer(text := io.StringIO(), delimiter=delimiter).writerows(rows)
        path.write_text(text.getvalue(), draw.choice(["utf-8", "utf-8-sig", "utf-16"]), newline="")
    return parts


def misread(reading):
    """The parts in which it differs from the day."""
    problem, wrong = reading.problem, set()
    per_unit = {"kg": 1, "t": 1000, "g": 0.001}.get(next(iter(reading.dimensions), ""), 0)
    places = {each.id: each.lat_lng for each in problem.locations}
    for order, (_, north, east, weight, service, opens, closes) in zip(
        problem.orders, STOPS, strict=True
    ):
        assert (places[order.location].latitude, places[order.location].longitude) == pytest.approx(
            (north, east)
        )
        found = {
            "weight": sum(order.delivery) * per_unit == pytest.approx(weight),
            "service": order.service_seconds == pytest.approx(60 * service),
            "date": problem.start_time.ToDatetime().date() == DATE,
            "opens": [each.start_seconds for each in order.time_windows] == [3600 * opens],
            "closes": [each.end_seconds for each in order.time_windows] == [3600 * closes],
        }
        wrong.update(part for part, is_right in found.items() if not is_right)
    return wrong


def test_each_sheet_gives_the_day_or_names_the_column(tmp_path):
    clean = 0
    for seed in range(SEEDS):
        parts, notes = write(seed, tmp_path / "day"), []
        try:
            wrong = misread(read_any_problem(tmp_path / "day", Hints(depot="48,11"), None, notes))
        except InputError as refusal:
            said, wrong = str(refusal), None
        if wrong is None:
            assert 'column "' in said or "--column lat=" in said, (seed, said)
            continue
        said = " ".join(note for note in notes if isinstance(note, Caution))
        for part in wrong:
            assert f'column "{parts[part]}' in said, (seed, part, notes)
        clean += not wrong
    assert clean > SEEDS / 3
