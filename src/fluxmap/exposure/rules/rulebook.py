"""Which rubriques each fire of a site falls under."""

from fluxmap.errors import InputError
from fluxmap.notices import fault
from fluxmap.regulation.rubriques import Rubrique, Rules
from fluxmap.site.hazards import Hazard
from fluxmap.site.model import Site
from fluxmap.site.options import Options, chosen_rubriques
from fluxmap.site.rubrique_lists import rubriques_in
from fluxmap.text import tr


class Rulebook:
    """A structure falls under the rubriques of its own column, or else all those of the site."""

    def __init__(self, site: Site, options: Options) -> None:
        self._of_site = chosen_rubriques(options)

        def completed(own: Rubrique) -> list[Rubrique]:
            same = [each for each in self._of_site if each.number == own.number]
            return [own] if own.regime else same or [own._replace(regime=options.regime)]

        self._of_structure = {
            name: [each for own in rubriques_in(listed) for each in completed(own)]
            for name, listed in site.rubriques.items()
        }
        others = (each for own in self._of_structure.values() for each in own)
        self.rubriques = list(dict.fromkeys([*self._of_site, *others]))
        if options.regime and not self.rubriques:
            text = tr("--regime needs --rubrique too.")
            raise InputError(fault("regime-without-rubrique", text, option="regime"))

    def __bool__(self) -> bool:
        return bool(self.rubriques)

    def of(self, hazard: Hazard) -> list[Rubrique]:
        own = (self._of_structure.get(each.name, self._of_site) for each in hazard.structures)
        return list(dict.fromkeys(each for rubriques in own for each in rubriques))

    @property
    def rules(self) -> list[Rules]:
        return [rules for rubrique in self.rubriques for rules in rubrique.rules]

    def has_lists(self, hazard: Hazard) -> bool:
        """With no rubrique at all, the lists are checked as an example."""
        return not self or any(r.has_lists for each in self.of(hazard) for r in each.rules)

    def binds(self, hazard: Hazard, limit: str) -> bool:
        """Tell whether a limit on the site itself is a rule for a hazard, and not only a guide."""
        return any(limit in rules.binds for each in self.of(hazard) for rules in each.rules)
