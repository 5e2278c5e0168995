"""Names and states in German, French and Spanish, as the English words that the layouts know."""

import unicodedata

_FOREIGN = {
    # Lifetimes
    "cnt": "stück stückzahl menge häufigkeit effectif effectifs quantité cantidad frecuencia",
    "failure": "ausfall panne défaillance falla fallo avería",
    "failures": "ausfälle pannes défaillances fallas fallos averías",
    "broken": "ausgefallen defekt kaputt défaillant enpanne averiado fallado",
    "rc": "zensiert zensierte censuré censurés censurée censurado censurados suspendu suspendido",
    "running": "intakt inbetrieb läuft enservice enmarche funcionando enservicio",
    "runout": "durchläufer",
    "state": "zustand état statut estado",
    "lifespan": "lebensdauer laufzeit standzeit betriebsdauer betriebszeit durée duración",
    "hrs": "betriebsstunden heures horas",
    "installed": "einbau einbaudatum eingebaut inbetriebnahme miseenservice instalación",
    "removed": "ausbau ausbaudatum ausgebaut dépose retirada",
    "start": "beginn anfang début inicio",
    "end": "ende",
    # Trackers
    "created": "erstellt erstelltam angelegt création créé créée datedecréation creado creada",
    "new": "neu nouveaux nuevos",
    "updated": "aktualisiert geändert geändertam miseàjour modifié actualizado actualizada",
    "closed": "erledigt geschlossen gelöst résolu résolue fermé resuelto resuelta cerrado",
    "summary": "zusammenfassung titel résumé titre resumen título",
    "issuetype": "vorgangstyp typedeticket typededemande tipodeincidencia",
    "resolution": "lösung résolution resolución",
    "bug": "bogue anomalie",
    "task": "aufgabe unteraufgabe tâche soustâche tarea subtarea",
    "story": "récit historia",
    "improvement": "verbesserung amélioration mejora",
    "duplicate": "duplikat doublon duplicado duplicada",
}


def _unaccented(word: str) -> str:
    return unicodedata.normalize("NFD", word).encode("ascii", "ignore").decode()


ENGLISH = {
    spelling: english
    for english, words in _FOREIGN.items()
    for word in words.split()
    for spelling in (word, _unaccented(word))
    if spelling == word or spelling not in ("creation", "resume", "cree", "censure")
}
