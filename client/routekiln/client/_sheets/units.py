"""The units that a header or a cell may name."""

from typing import NamedTuple


class Unit(NamedTuple):
    name: str
    measures: str
    size: float  # in seconds, meters, kilograms, cubic meters, or meters per second


_SPELLINGS = {
    Unit(
        "seconds", "time", 1
    ): "s sec secs second seconds seg segundos secondes sek sekunden seconden",
    Unit("minutes", "time", 60): "min mins minute minutes minutos minuten mn",
    Unit("hours", "time", 3600): "h hr hrs hour hours horas heures std stunden uren",
    Unit("days", "time", 86_400): "d day days",
    Unit("meters", "length", 1): "m meter meters metres metros",
    Unit("km", "length", 1000): "km kms kilometers kilometres kilometros kilometer",
    Unit("miles", "length", 1609.344): "mi mile miles",
    Unit("kg", "weight", 1): "kg kgs kilo kilos kilogram kilograms kilogramm quilos",
    Unit("g", "weight", 0.001): "g gram grams gramm gramos grammes gramas",
    Unit("t", "weight", 1000): "t ton tons tonnes toneladas tonnen",
    Unit("lb", "weight", 0.45359237): "lb lbs pounds",
    Unit("m3", "volume", 1): "m3 cbm",
    Unit("liters", "volume", 0.001): "l ltr liter liters litre litres litros",
    Unit("km/h", "speed", 1 / 3.6): "kmh kph",
    Unit("mph", "speed", 0.44704): "mph",
}
UNITS = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}
