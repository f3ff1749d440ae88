"""The study's conclusions, worded once for the terminal, the maps, the note and the workbook."""

from collections.abc import Iterator, Mapping, Sequence

from shapely import Point

from fluxmap.physics.regulation import GRAVITY_CLASSES, INTENSITIES, NOT_ASSESSED, SELS, Intensity
from fluxmap.site.model import ENVELOPE
from fluxmap.study.gravity import Gravity
from fluxmap.study.scenarios import Study
from fluxmap.study.siting import over_limit_in_imported_zones
from fluxmap.study.tables import Row
from fluxmap.study.verdicts import Verdict
from fluxmap.text import Text, some_names

_ZONE_EDGE = 0.25  # m: how closely a zone is traced
_EFFECTS = {
    "SEI": Text("Irreversible effects (SEI)", "Des effets irréversibles (SEI)"),
    "SEL": Text("Lethal effects (SEL)", "Des effets létaux (SEL)"),
    "SELS": Text("Significant lethal effects (SELS)", "Des effets létaux significatifs (SELS)"),
}


class Conclusions:
    """`verdicts` and `gravities` are by scenario, imported ones included."""

    def __init__(
        self,
        study: Study,
        verdicts: Mapping[str, Verdict],
        gravities: Mapping[str, Gravity],
        siting: Sequence[Row],
        over_limit_if_tall: Sequence[str],
    ) -> None:
        self._study, self._verdicts, self._gravities = study, verdicts, gravities
        self._target_names = study.site.targets["name"].tolist()
        self._shown = [name for name in verdicts if name != ENVELOPE or not study.shows_members]
        self._leaving = [name for name in self._shown if verdicts[name].gravest]
        self._unshown = {name: list(self._outside_zones(own)) for name, own in verdicts.items()}
        self.off_site = tuple(self._off_site())
        self.siting = tuple(self._siting(siting, over_limit_if_tall))

    @property
    def of_study(self) -> tuple[Text, ...]:
        return (*self.off_site, *self.siting)

    def of_scenario(self, name: str) -> tuple[Text, ...]:
        """Say what leaves the site in one scenario, if anything does."""
        verdict = self._verdicts.get(name)
        if verdict is None or verdict.gravest is None:
            return ()
        text = Text("{effects} leave the site.", "{effects} sortent du site.")
        return (text.format(effects=_EFFECTS[verdict.gravest.code]), *self._above_zones([name]))

    def _off_site(self) -> Iterator[Text]:
        if self._study.boundary is None:
            yield Text(
                "Effects off site and gravity are not assessed, since there is no site boundary.",
                "Faute de limite de site, les effets hors site et la gravité ne sont pas évalués.",
            )
            return
        for level in reversed(INTENSITIES):
            if names := self._whose_gravest_is(level):
                text = Text(
                    "{effects} leave the site in: {names}.",
                    "{effects} sortent du site dans les scénarios suivants : {names}.",
                )
                yield text.format(effects=_EFFECTS[level.code], names=self._study.listed(names))
        yield from self._above_zones(self._leaving)
        yield from self._gravity() if self._leaving else self._stays_on_site()
        if doubtful := sorted({t for verdict in self._verdicts.values() for t in verdict.doubtful}):
            yield Text(
                "The upper floors of these targets off site could get graver effects. They were "
                "not counted, for want of a height: {names}.",
                "Les étages de ces enjeux hors site pourraient subir des effets plus graves. Faute "
                "de hauteur, ils n'ont pas été comptés : {names}.",
            ).format(names=some_names([self._target_names[target] for target in doubtful]))
        if len(self._study.scenarios) < len(self._study.scenario_names):
            yield Text(
                "The site's other scenarios were not computed, and may be graver.",
                "Les autres scénarios du site, qui peuvent être plus graves, n'ont pas été "
                "calculés.",
            )

    def _whose_gravest_is(self, level: Intensity) -> list[str]:
        return [name for name in self._leaving if self._verdicts[name].gravest is level]

    def _outside_zones(self, verdict: Verdict) -> Iterator[str]:
        reached = [
            *(
                (self._target_names[t], p.intensity, Point(p.x, p.y))
                for t, p in verdict.targets.items()
            ),
            *((hit.target, SELS, hit.geometry) for hit in verdict.structures),
        ]
        zones = {level: verdict.zone(level) for level in INTENSITIES} if reached else {}
        for name, level, place in reached:
            if level and not zones[level].dwithin(place, _ZONE_EDGE):
                yield name

    def _above_zones(self, scenarios: Sequence[str]) -> Iterator[Text]:
        """Name what gets more off site than the zones show."""
        names = list(dict.fromkeys(name for each in scenarios for name in self._unshown[each]))
        if names:
            yield Text(
                "The zones are drawn {height} m above the ground. At their own height, these "
                "neighbours get more than the zones show: {names}.",
                "Les zones sont tracées à {height} m du sol. À leur propre hauteur, ces voisins "
                "reçoivent un flux supérieur à celui qu'elles indiquent : {names}.",
            ).format(height=self._study.options.target_height, names=some_names(names))

    def _gravity(self) -> Iterator[Text]:
        classes = {name: self._gravities[name].class_ for name in self._leaving}
        worst = max(classes.values(), key=list(GRAVITY_CLASSES).index)
        if worst != NOT_ASSESSED:
            text = Text(
                "The highest gravity class is {gravity}, in: {names}.",
                "Le niveau de gravité le plus élevé est « {gravity} », pour : {names}.",
            )
            if any(self._gravities[name].uncounted for name in self._leaving):
                text = Text(
                    "The gravity class is at least {gravity}, in: {names}. Some targets that are "
                    "reached have no head count.",
                    "Le niveau de gravité est au moins « {gravity} », pour : {names}. Certains "
                    "enjeux atteints n'ont pas d'effectif.",
                )
            names = self._study.listed(name for name, found in classes.items() if found == worst)
            yield text.format(gravity=GRAVITY_CLASSES[worst], names=names)
        if unknown := [name for name, found in classes.items() if found == NOT_ASSESSED]:
            yield Text(
                "Gravity is not assessed, for want of 'persons' on the targets, in: {names}.",
                "Faute d'effectifs sur les enjeux, la gravité n'est pas évaluée pour : {names}.",
            ).format(names=self._study.listed(unknown))

    def _stays_on_site(self) -> Iterator[Text]:
        """Say what was checked, and no more."""
        study, verdicts = self._study, self._verdicts.values()
        text = Text(
            "No zone leaves the site in the scenarios computed, {height} m above the ground.",
            "Aucune zone ne sort du site dans les scénarios calculés, à {height} m du sol.",
        )
        if any(verdict.zones for verdict in verdicts):
            text = Text(
                "Only zones under the thresholds of effects on people cross the boundary in the "
                "scenarios computed, {height} m above the ground.",
                "Seules des zones inférieures aux seuils d'effets sur l'homme franchissent la "
                "limite du site dans les scénarios calculés, à {height} m du sol.",
            )
        elif study.options.scenario or any(verdict.doubtful for verdict in verdicts):
            text = Text(
                "The zones of {names} lie inside the boundary, {height} m above the ground.",
                "À {height} m du sol, les zones sont contenues dans le site pour : {names}.",
            )
        yield text.format(height=study.options.target_height, names=study.listed(self._shown))
        if not any(verdict.targets for verdict in verdicts):
            yield Text(
                "No target was read off site, so no upper floor was checked.",
                "Aucun flux n'a été calculé sur un enjeu hors site ; aucun étage n'a donc été "
                "vérifié.",
            )
        elif not any(verdict.doubtful for verdict in verdicts):
            yield Text(
                "Each target off site stays under the threshold of irreversible effects.",
                "Chaque enjeu hors site reste sous le seuil des effets irréversibles.",
            )
        if not (study.options.scenario or study.options.spread) and any(
            fire.kind == "building" for fire in study.site.fires
        ):
            yield Text(
                "Spreading fires were not computed.", "Les propagations n'ont pas été calculées."
            )

    def _siting(self, rows: Sequence[Row], if_tall: Sequence[str]) -> Iterator[Text]:
        ruled = [row for row in rows if row["verdict"] != "no_rule"]
        if not ruled:
            return
        study = self._study
        singles = [scenario.name for scenario in study.scenarios if scenario.kind == "single"]
        scope = Text("each fire taken alone", "chaque foyer étant pris isolément")
        if len(singles) < len(study.site.fires):
            scope = Text("for {names} alone", "pour {names} seulement").format(
                names=study.listed(singles)
            )
        reached = [row["target"] for row in ruled if row["verdict"] == "reached"]
        text = Text(
            "Targets over their siting limit, {scope}: {count} of {total}{names}.",
            "Enjeux exposés au-delà du seuil des règles d'implantation, {scope} : {count} sur "
            "{total}{names}.",
        )
        listed = f" ({some_names(reached)})" if reached else ""
        yield text.format(scope=scope, count=len(reached), total=len(ruled), names=listed)
        clear = {row["target"] for row in ruled if row["verdict"] == "clear"}
        if doubtful := [name for name in if_tall if name in clear]:
            yield Text(
                "These targets have no height, and could be over it upstairs: {names}.",
                "Ces enjeux, de hauteur inconnue, pourraient le dépasser en étage : {names}.",
            ).format(names=some_names(doubtful))
        if names := over_limit_in_imported_zones(study.site.targets, study.site.imported_zones):
            yield Text(
                "Imported zones, which that count leaves out, reach the limit of: {names}.",
                "Des zones importées, absentes de ce décompte, atteignent le seuil de : {names}.",
            ).format(names=some_names(names))
        if study.boundary:
            imported = [name for name in self._verdicts if name not in study.scenario_names]
            yield self._on_site_rule([*singles, *imported], scope)

    def _on_site_rule(self, singles: Sequence[str], scope: Text) -> Text:
        gravest = self._whose_gravest_is(SELS)
        if alone := [name for name in gravest if name in singles]:
            return Text(
                "8 kW/m² leaves the site, which is to be examined: {names}.",
                "Le flux de 8 kW/m² sort du site, ce qui est à examiner : {names}.",
            ).format(names=self._study.listed(alone))
        if gravest:
            return Text(
                "The limit of 8 kW/m² at the boundary is met, {scope}. Effects of that gravity do "
                "leave the site in: {names}.",
                "Le seuil de 8 kW/m² en limite de site est respecté, {scope}. Des effets de cette "
                "intensité en sortent toutefois pour : {names}.",
            ).format(scope=scope, names=self._study.listed(gravest))
        return Text(
            "8 kW/m² stays on the site, {scope}.", "Le flux de 8 kW/m² reste dans le site, {scope}."
        ).format(scope=scope)
