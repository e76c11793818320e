"""What people call their columns and sheets, in English, Spanish, French, German and Portuguese.

Names are compared without case, accents, punctuation, units and filler. Earlier ones win.
"""

import re
import unicodedata
from typing import TypeAlias

from routekiln.client._sheets.units import UNITS, Unit

Vocabulary: TypeAlias = dict[str, dict[str, int]]

_FILLER_WORDS = (
    "the of in at a per de del do da du des d la le el en em par por pro der total needed "
    "required available customer client cliente kunde kunden order stop store gps deg degrees "
    "wgs84 decimal time hora heure uhrzeit zeit horario eur usd"
)
_FILLER = frozenset(_FILLER_WORDS.split())


def words_of(text: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-zA-Z])", " ", text).replace("#", " no ")
    plain = unicodedata.normalize("NFKD", spaced).casefold().replace("km/h", "kmh")
    return re.findall(r"[^\W_]+", re.sub("[\u0300-\u036f]", "", plain))


def keys_of(header: str, own_words: frozenset[str]) -> list[str]:
    """From the header as it stands to its bare meaning. `own_words` are filler in its table."""
    words = words_of(header[:200])
    lean = [word for word in words if word not in _FILLER and word not in own_words]
    stages = words, lean, *([word for word in each if word not in UNITS] for each in (words, lean))
    return ["".join(each) for each in stages]


def unit_in(header: str, measures: tuple[str, ...]) -> Unit | None:
    units = (UNITS.get(word) for word in reversed(words_of(header)) if word != "d")
    return next((unit for unit in units if unit and unit.measures in measures), None)


def _vocabulary(**roles: str) -> Vocabulary:
    return {
        role: {name: rank for rank, name in reversed(list(enumerate(names.split())))}
        for role, names in roles.items()
    }


_ID = (
    "id code no nr number num ref reference codigo numero nummer kundennummer kundennr custno "
    "auftrag auftragsnummer pedido idpedido commande order stop"
)
_NAME = "name nombre nom nome customer client cliente kunde store kundenname tienda magasin loja"
_PLACE = {
    "lat": "lat latitude latitud breitengrad breite geolat y ycoord ycoordinate coordy",
    "lon": "lon lng long longitude longitud langengrad laengengrad lange laenge geolon "
    "x xcoord xcoordinate coordx",
    "position": "coordinates coords latlon latlng latlong lonlat lnglat longlat coordenadas "
    "coordonnees koordinaten gps",
    "name": _NAME,
    "address": "address direccion adresse endereco morada anschrift street strasse",
}
_WINDOW = "window timewindow tw deliverywindow ventana fenetre zeitfenster janela shift open"
_FROM = "from start begin earliest open opens opening desde inicio debut von ab beginn"
_TO = "to end until till latest close closes closing hasta fin bis ende ate fim"
_HOURS = {
    "window": "window timewindow tw deliverywindow slot timeslot deliveryslot openinghours hours "
    "shift ventana ventanahoraria ventanatiempo franja franjahoraria horario turno creneau "
    "creneauhoraire fenetre fenetrehoraire plagehoraire horaires zeitfenster lieferfenster "
    "offnungszeiten schicht janela janelatempo janelaentrega",
    "from": " ".join(start + end for start in ["", *_WINDOW.split()] for end in _FROM.split())
    + " ready readydate earliestarrival apertura ouverture abertura fruhestens de",
    "to": " ".join(start + end for start in ["", *_WINDOW.split()] for end in _TO.split())
    + " due duedate deadline latestarrival cierre fermeture fechamento fecho spatestens a",
}
_LOADS = {
    "weight": "weight peso poids gewicht kg kgs lbs",
    "volume": "volume volumen vol m3 cbm",
}
_SERVICE = (
    "service deliveryservice serviceduration duration dwell stoptime stopduration unloading "
    "unload visit servicio tiemposervicio duracion tempsservice duree dureeservice servicezeit "
    "servicedauer standzeit aufenthalt entladezeit dauer servico temposervico atendimento "
    "tempoatendimento duracao"
)
_SKILLS = "skills skill habilidades competences fahigkeiten competencias"

STOPS = _vocabulary(
    id=f"{_ID} destinoid {_NAME} location",
    **_PLACE,
    **_HOURS,
    **_LOADS,
    demand="demand quantity qty amount load delivery parcels packages pallets boxes units demanda "
    "cantidad bultos paquetes carga demande quantite colis menge bedarf nachfrage anzahl pakete "
    "paletten quantidade qtd volumes",
    pickup="pickup pickups collect returns recogida enlevement collecte abholung coleta recolha",
    service=_SERVICE,
    date="date deliverydate fecha fechaentrega datum lieferdatum data dataentrega",
    release="release",
    lockers="lockers locker lockerid taquilla taquillas casier consigne packstation cacifo",
    size="parcelsize lockersize",
    skills=_SKILLS,
    penalty="penalty skippenalty",
    type="type kind tipo typ art",
)
VEHICLES = _vocabulary(
    id=f"{_ID} name nombre nom nome plate matricula kennzeichen placa vehicle vehiculo vehicule "
    "fahrzeug veiculo type tipo typ",
    count="count quantity qty vehicles cantidad quantite anzahl quantidade",
    capacity="capacity maxload payload load capacidad capacite kapazitat kapazitaet nutzlast "
    "capacidade",
    **{role: f"{names} max{role} {role}capacity capacity{role}" for role, names in _LOADS.items()},
    depot="depot depotid depotcode origen origenid origem deposito lager base warehouse",
    lat=_PLACE["lat"],
    lon=_PLACE["lon"],
    **_HOURS,
    cost_per_km="costkm variablecostkm costokm costekm coutkm kostenkm custokm",
    cost_per_hour="costhour costh costohora costoporhora coutheure coutparheure kostenstunde "
    "custohora custoporhora",
    fixed_cost="fixedcost costofijo costefijo coutfixe fixkosten custofixo",
    range="range maxdistance autonomia alcance autonomie reichweite",
    speed="speed velocidad vitesse geschwindigkeit velocidade",
    trips="trips maxtrips viajes tournees touren viagens",
    skills=_SKILLS,
)
DEPOTS = _vocabulary(id=f"{_ID} depot {_NAME}", **_PLACE, **_HOURS)
LOCKERS = _vocabulary(
    id=f"{_ID} locker {_NAME}",
    **_PLACE,
    **_HOURS,
    service=_SERVICE,
    compartments="compartments freecompartments free capacity slots compartimentos capacidad "
    "casiers capacite facher kapazitat capacidade",
    small="small s",
    medium="medium m",
    large="large l",
)

# The names of sheets. In a table's own headers they say nothing more.
KINDS = {
    kind: frozenset(names.split())
    for kind, names in {
        "stops": "stops orders customers clients deliveries paradas pedidos clientes destinos "
        "destino entregas arrets commandes livraisons stopps kunden auftrage paragens",
        "vehicles": "vehicles vehicle fleet vehiculos vehiculo flota vehicules vehicule flotte "
        "fahrzeuge fahrzeug veiculos veiculo frota",
        "depots": "depots depot warehouses warehouse origenes origen origens origem depositos "
        "deposito almacenes almacen entrepots entrepot lager",
        "lockers": "lockers locker taquillas casiers consignes packstationen cacifos",
        "durations": "durations duration times traveltimes tiempos durees temps fahrzeiten tempos",
        "distances": "distances distance distancias entfernungen distanzen",
    }.items()
}
_DEPOT_NAMES = KINDS["depots"] | {"distributioncentre", "distributioncenter", "dc", "bodega", "hub"}
_TOTALS = {"total", "totals", "grandtotal", "sum", "suma", "somme", "summe", "gesamt", "soma"}


def names_a_depot(text: str) -> bool:
    return "".join(words_of(text)).rstrip("0123456789") in _DEPOT_NAMES


def names_a_total(text: str) -> bool:
    return "".join(words_of(text)) in _TOTALS
