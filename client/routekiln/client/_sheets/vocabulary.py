"""What people call their columns and sheets, in English, Spanish, French, German, Portuguese and
Dutch.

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
    "wgs84 decimal time hora heure uhrzeit zeit horario horaire "
    "tijd tijdstip het klant eur usd hh mm ss"
)
_FILLER = frozenset(_FILLER_WORDS.split())


def words_of(text: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-zA-Z])", " ", text).replace("#", " no ")
    plain = unicodedata.normalize("NFKD", spaced).casefold().replace("km/h", "kmh")
    return re.findall(r"[^\W_]+", re.sub("[\u0300-\u036f]", "", plain))


def meaning_of(header: str, own_words: frozenset[str]) -> list[str]:
    """Its words but for filler and units, with a number at the end of one as a word of its own."""
    words = (word for word in words_of(header[:200]) if word not in UNITS)
    parts = (part for word in words for part in re.findall(r"\d+|\D+", word))
    return [part for part in parts if part not in _FILLER and part not in own_words]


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


# Stands for any header with "id" at either end that means nothing else.
OTHER_ID = "otherid"
_ID = (
    "id code no nr number num ref reference codigo numero nummer kundennummer kundennr custno "
    "auftrag auftragsnummer klantnummer ordernummer referentie "
    "pedido idpedido commande order stop"
)
_NAME = (
    "name nombre nom nome naam customer client cliente kunde klant store kundenname klantnaam "
    "tienda magasin loja"
)
_PLACE = {
    "lat": "lat latitude latitud breitengrad breite breedtegraad geolat "
    "y ycoord ycoordinate coordy",
    "lon": "lon lng long longitude longitud langengrad laengengrad lange laenge lengtegraad "
    "geolon x xcoord xcoordinate coordx",
    "position": "coordinates coords latlon latlng latlong lonlat lnglat longlat coordenadas "
    "coordonnees koordinaten gps",
    "name": _NAME,
    "address": "address direccion adresse endereco morada anschrift adres street strasse straat",
}
_WINDOW = "window timewindow tw deliverywindow ventana fenetre zeitfenster janela shift open liefer"
_FROM = (
    "from start begin earliest open opens opening desde inicio debut von ab beginn van vanaf "
    "starttijd begintijd startzeit vroegste"
)
_TO = (
    "to end until till latest close closes closing hasta fin bis ende ate fim tot eind einde "
    "eindtijd endzeit uiterlijk"
)
_HOURS = {
    "window": "window timewindow tw deliverywindow slot timeslot deliveryslot openinghours hours "
    "shift ventana ventanahoraria ventanatiempo franja franjahoraria horario turno creneau "
    "creneauhoraire fenetre fenetrehoraire plagehoraire horaires zeitfenster lieferfenster "
    "offnungszeiten schicht janela janelatempo janelaentrega tijdvenster venstertijd venster "
    "tijdvak tijdslot openingstijden dienst",
    "from": " ".join(start + end for start in ["", *_WINDOW.split()] for end in _FROM.split())
    + " ready readydate earliestarrival apertura ouverture abertura fruhestens de",
    "to": " ".join(start + end for start in ["", *_WINDOW.split()] for end in _TO.split())
    + " due duedate deadline latestarrival cierre fermeture fechamento fecho spatestens a",
}
_LOADS = {
    "weight": "weight peso poids gewicht mass masse kg kgs lbs",
    "volume": "volume volumen vol inhoud m3 cbm",
}
_SERVICE = (
    "service deliveryservice serviceduration duration dwell stoptime stopduration unloading "
    "unload visit servicio tiemposervicio duracion tempsservice duree dureeservice servicezeit "
    "servicedauer standzeit aufenthalt entladezeit dauer servico temposervico atendimento "
    "tempoatendimento duracao visite visita servicetijd stoptijd lostijd duur onsite "
    "tempssurplace surplace"
)
_SKILLS = "skills skill habilidades competences fahigkeiten competencias vaardigheden"
# A stop may have further windows, in columns that are numbered.
FURTHER_WINDOWS = "2", "3", "4"

STOPS = _vocabulary(
    id=f"{_ID} destinoid {OTHER_ID} {_NAME} location",
    **_PLACE,
    **_HOURS,
    **{
        role + number: " ".join(name + number for name in names.split())
        for number in FURTHER_WINDOWS
        for role, names in _HOURS.items()
    },
    **_LOADS,
    demand="demand quantity qty amount load delivery parcels packages pallets boxes units demanda "
    "cantidad bultos paquetes carga demande quantite colis menge bedarf nachfrage anzahl pakete "
    "paletten quantidade qtd volumes aantal hoeveelheid colli pakketten",
    pickup="pickup pickups collect returns recogida enlevement collecte abholung coleta recolha "
    "ophalen retouren",
    service=_SERVICE,
    date="date deliverydate fecha fechaentrega datum lieferdatum data dataentrega leverdatum",
    release="release",
    max_ride="maxride maximumride maxrideduration maxonboard maxtransit maximumtransit ridelimit "
    "maxtrajet dureemaxtrajet maxfahrzeit maximalefahrzeit maxviaje tiempomaximoviaje maxrit "
    "maxrittijd",
    lockers="lockers locker lockerid taquilla taquillas casier consigne packstation cacifo",
    size="parcelsize lockersize",
    skills=_SKILLS,
    penalty="penalty skippenalty",
    driver="usualdriver preferreddriver regulardriver preferredvehicle preferredvehicles "
    "usualvehicle conductorhabitual chauffeurhabituel stammfahrer motoristahabitual vastechauffeur "
    "driver conductor chauffeur fahrer motorista",
    priority="priority prio prioridad priorite prioritat prioritaet prioridade prioriteit",
    goods="goods goodstype typegoods goodskind kindgoods commodity producttype cargotype mercancia "
    "marchandise ware warenart mercadoria goederen",
    depots="depots depot depotid loadfrom fromdepot loadingdepot warehouse fromwarehouse deposito "
    "almacen entrepot lager magazijn",
    same_vehicle="samevehicle samevehicleas together togetherwith mismovehiculo memevehicule "
    "gleichesfahrzeug mesmoveiculo zelfdevoertuig",
    different_vehicles="differentvehicle differentvehicles apart apartfrom notwith",
    after="after aftercustomer predecessor despues apres vorganger depois",
    directly_after="directlyafter rightafter immediatelyafter direktnach justeapres directna",
    type="type kind tipo typ art soort auftragsart",
    is_depot="isdepot depot iswarehouse esdeposito estdepot istdepot",
)
VEHICLES = _vocabulary(
    id=f"{_ID} {OTHER_ID} name nombre nom nome naam plate matricula kennzeichen placa kenteken "
    "vehicle vehiculo vehicule fahrzeug veiculo voertuig type tipo typ",
    label="driver drivername label conductor chauffeur conducteur fahrer motorista bestuurder",
    count="count quantity qty vehicles cantidad quantite anzahl quantidade aantal",
    capacity="capacity maxload payload load capacidad capacite kapazitat kapazitaet nutzlast "
    "capacidade capaciteit laadvermogen",
    **{role: f"{names} max{role} {role}capacity capacity{role}" for role, names in _LOADS.items()},
    depot="depot depotid depotcode origen origenid origem deposito lager base warehouse",
    lat=_PLACE["lat"],
    lon=_PLACE["lon"],
    end_lat="endlat endlatitude",
    end_lon="endlon endlng endlong endlongitude",
    **_HOURS,
    cost_per_km="costkm variablecostkm costokm costekm coutkm kostenkm custokm",
    cost_per_hour="costhour costh costohora costoporhora coutheure coutparheure kostenstunde "
    "custohora custoporhora",
    fixed_cost="fixedcost costofijo costefijo coutfixe fixkosten custofixo",
    range="range maxdistance autonomia alcance autonomie reichweite",
    speed="speed velocidad vitesse geschwindigkeit velocidade",
    break_rule="breakrule breakrules pausenregel reglepause regladescanso regrapausa pauzeregel",
    fixed_start="fixedstart paidfromstart paidfromshiftstart festerbeginn debutfixe iniciofijo",
    min_paid="minpaid minimumpaid guaranteed guarantee guaranteedday mindeststunden "
    "heuresgaranties horasgarantizadas horasgarantidas garantieuren",
    overtime_after="overtimeafter overtimefrom uberstundenab heuressupapres overwerkna",
    overtime_surcharge="overtimesurcharge overtimepremium uberstundenzuschlag majoration "
    "recargohorasextra overwerktoeslag",
    trips="trips maxtrips viajes tournees touren viagens",
    reload_at="reload reloaddepot reloaddepots reloadlocations recarga rechargement nachladen",
    service_factor="servicefactor factorservicio facteurservice servicefaktor",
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

_OF_DELIVERY = "delivery dropoff drop livraison entrega lieferung liefer levering bezorging "
_OF_HOURS = _OF_DELIVERY + (
    "window slot tw visit service arrival requested preferred allowed shift work working "
    "ventana franja fenetre creneau plage zeitfenster janela venster tijdvenster"
)
_OF_GOODS = _OF_DELIVERY + (
    "package parcel shipment goods cargo load gross brut bruto brutto colis paquete paket pakket "
    "max maximum maxima maximale maximal capacity capacidad capacite kapazitat capacidade "
    "capaciteit limit"
)
_OF_PLACE = _OF_DELIVERY + "dest destination geo location address start home depot"
# Words that may stand beside a role's name and leave its meaning as it is.
QUALIFIERS = {
    role: frozenset(words.split())
    for roles, words in {
        "from to window": _OF_HOURS,
        "weight volume demand capacity": _OF_GOODS + " number no nb nombre numero",
        "service": _OF_DELIVERY + "estimated planned temps tiempo tempo site on",
        "lat lon position": _OF_PLACE,
        "date": _OF_DELIVERY,
        "depot": "assigned home start id name",
        "type": "job task activity operation",
    }.items()
    for role in roles.split()
}


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


# Beside units, a row under the header may hold these.
UNDER_HEADERS = _words(f"{_FROM} {_TO} pcs pieces stk text unit")
# In the cells of a column.
YES = _words("yes y true x oui o vrai si s verdadero ja j wahr waar sim verdadeiro")
NO = _words("no n false non faux falso nein falsch nee onwaar nao")
PRIORITIES = {
    word: level
    for level, words in enumerate(
        [
            "low baja basse niedrig baixa laag",
            "normal standard medium media moyenne mittel normaal normale",
            "high alta haute hoch hoog",
            "urgent critical urgente dringend spoed",
        ]
    )
    for word in words.split()
}
COLLECTIONS = _words(
    "pickup pickups collection collect return recogida recoleccion devolucion enlevement collecte "
    "ramasse retour abholung abholen retoure coleta recolha devolucao ophalen ophaling afhaling "
    "pu retiro laden collections returns"
)
DELIVERIES = _words(
    "delivery deliveries deliver drop off dropoff d del do entrega reparto livraison lieferung "
    "zustellung levering bezorging lossen entladen"
)
OUT_OF_USE = _words(
    "cancelled canceled inactive unavailable outofservice workshop maintenance repair onhold "
    "cancelado cancelada anulado inactivo taller annule annulee atelier storniert werkstatt "
    "geannuleerd werkplaats oficina"
)
WEEKDAYS = _words(
    "monday tuesday wednesday thursday friday saturday sunday mon tue wed thu fri sat sun "
    "lunes martes miercoles jueves viernes sabado domingo lundi mardi mercredi jeudi vendredi "
    "samedi dimanche montag dienstag mittwoch donnerstag freitag samstag sonntag segunda terca "
    "quarta quinta sexta feira maandag dinsdag woensdag donderdag vrijdag zaterdag zondag"
)
# In a header.
GROSS = _words("gross brut bruto brutto gvw")
LIMITS = _words("max maximum maximal maxima limit break breaks lunch pause pausa pauze descanso")
OF_TERMS = _words("overtime guaranteed paid unpaid break breaks rest")
CLOSED = _words("closed lunch break cerrado ferme geschlossen mittagspause fechado gesloten")
# These are filler, but not beside a name of this role.
MISFITS = {
    "date": _words("order pedido commande"),
    "demand": _words("time hora heure uhrzeit zeit horario horaire tijd tijdstip"),
}

# The names of sheets. In a table's own headers they say nothing more.
KINDS = {
    kind: frozenset(names.split())
    for kind, names in {
        "stops": "stops orders customers clients deliveries paradas pedidos clientes destinos "
        "destino entregas arrets commandes livraisons stopps kunden auftrage paragens "
        "klanten leveringen",
        "vehicles": "vehicles vehicle fleet vehiculos vehiculo flota vehicules vehicule flotte "
        "fahrzeuge fahrzeug veiculos veiculo frota voertuigen voertuig",
        "depots": "depots depot warehouses warehouse origenes origen origens origem depositos "
        "deposito almacenes almacen entrepots entrepot lager magazijn",
        "lockers": "lockers locker taquillas casiers consignes packstationen cacifos",
        "durations": "durations duration times traveltimes tiempos durees temps fahrzeiten tempos",
        "distances": "distances distance distancias entfernungen distanzen",
    }.items()
}
_DEPOT_NAMES = KINDS["depots"] | {"distributioncentre", "distributioncenter", "dc", "bodega", "hub"}
_TOTALS = {
    "total",
    "totals",
    "grandtotal",
    "sum",
    "suma",
    "somme",
    "summe",
    "gesamt",
    "soma",
    "totaal",
}


def names_a_depot(text: str) -> bool:
    return "".join(words_of(text)).rstrip("0123456789") in _DEPOT_NAMES


def names_a_total(text: str) -> bool:
    return "".join(words_of(text)) in _TOTALS


def plain_name(name: str) -> str:
    return " ".join(name.casefold().split())
