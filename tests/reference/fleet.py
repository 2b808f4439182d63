"""A plain event model of SAIFE, written from the report and the readings of docs/methods/fleet.md.

It shares no code with the kernel, and differs in method wherever it can: it visits every check,
draws afresh for each level of each, truncates Weibull distributions as Eq. 8 does, steps crack
lengths forward, and samples the flight loads instead of inverting the integrated hazard.
Lengths are in inches.
"""

import heapq
import itertools
import math
from collections import Counter
from dataclasses import dataclass, field
from statistics import NormalDist
from types import SimpleNamespace

LEVELS = ["A", "B", "C", "D", "none"]
# Eqs. 38 to 47: C1, beta, the least length and the least area.
POD = {
    "A": (0.273, 0.312, 0.551, 0.996),
    "B": (0.462, 0.513, 0.410, 0.635),
    "C": (0.643, 0.686, 0.266, 0.565),
    "D": (0.990, 0.725, 0.144, 0.351),
    "special": (0.999, 0.971, 0.102, 0.180),
}
TIE = 1e-4
MOVEMENT, AIRCRAFT, DECISION = range(3)
LOAD_WINDOW = 200.0


def pod(level, size, corrosion=False):
    most, beta, least_length, least_area = POD[level]
    least = least_area if corrosion else least_length
    return most * (1 - math.exp(-beta * (size - least))) if size > least else 0.0


def element_prices(case):
    """Each element that a check looks at pays an equal part of it."""
    if case.inspection.costs:
        return case.inspection.costs
    looked_at = Counter()
    for row in case.elements.resolved():
        first = min(LEVELS.index(row[side]) for side in ("internal_level", "external_level"))
        looked_at.update(dict.fromkeys(range(first, 4), row["count"]))
    return [price / (looked_at[n] or 1) for n, price in enumerate(case.inspection.check_costs)]


@dataclass
class Aircraft:
    number: int
    delivered: float
    scale: float
    due: list = field(default_factory=list)
    closer: bool = False
    #: The latest event of each kind; an earlier one is void.
    booked: dict = field(default_factory=dict)


class FleetHistory:
    """One element on every aircraft of one fleet, with every mechanism on."""

    def __init__(self, case, row, random):
        self.case, self.element, self.random = case, SimpleNamespace(**row), random
        self.intervals, self.prices = case.inspection.intervals, element_prices(case)
        self.shape = math.pi / (2.303 * case.fatigue.log10_sd * math.sqrt(6))
        self.counts, self.events, self.order = Counter(), [], itertools.count()
        self.now, self.flying, self.built, self.past_hours = 0.0, [], 0, 0.0
        self.design, self.ordered, self.retrofit, self.scale = 0, 0, False, 1.0
        self.closer_age = self.alarm = None
        self.strength_lost = self.repair_bill = self.hours_at_release = 0.0
        self.since_alarm, self.delivery_times = set(), []
        self.repaired, self.clean = False, True
        self.watched = set(range(min(case.inspection.high_time_aircraft, case.fleet.aircraft)))
        self.awaited = set(self.watched)

    def run(self):
        fleet, test = self.case.fleet, self.case.fatigue_test
        self.average_life = life = getattr(self.element, "actual_life", None) or self.draw_average()
        if life < test.goal * fleet.service_life:
            self.at(test.start + life / test.acceleration, DECISION, self.test_fails, life)
        time = fleet.production_start
        for _ in range(fleet.aircraft):
            self.at(time, MOVEMENT, self.deliver)
            self.delivery_times.append(time)
            end = time + fleet.service_life
            early = time - fleet.production_start < (fleet.second_production_after or math.inf)
            time += fleet.production_interval if early else fleet.second_production_interval
        while self.events:
            *_, self.now, action, arguments = heapq.heappop(self.events)
            if self.now > end + TIE:
                break
            action(*arguments)
        return self.counts

    def at(self, time, rank, action, *arguments):
        if time < math.inf:
            entry = round(time, 4), rank, next(self.order), time, action, arguments
            heapq.heappush(self.events, entry)

    def book(self, aircraft, time, action):
        aircraft.booked[action] = ticket = object()
        self.at(time, AIRCRAFT, self.happen, aircraft, action, ticket)

    def happen(self, aircraft, action, ticket):
        if aircraft.booked.get(action) is ticket:
            self.grow(aircraft)
            action(aircraft)

    def count(self, name, part=None, amount=1):
        self.counts[name] += amount
        if part:
            self.counts[f"{name}.{part}"] += amount

    # Block 1

    def draw_average(self):
        mean, sd = self.case.fatigue.ratio_mean, self.case.fatigue.ratio_sd
        if self.design:
            if self.element.modification_tested:
                return self.element.predicted_life
            mean, sd = mean + 0.15 * (1 - mean), 0.85 * sd
        sigma = math.sqrt(math.log(1 + (sd / mean) ** 2))
        ratio = self.random.lognormvariate(math.log(mean) - sigma**2 / 2, sigma)
        return self.element.predicted_life * ratio

    def draw_lives(self, aircraft, number, beyond=0.0):
        lives = []
        for _ in range(number):
            survival = math.exp(-((beyond / aircraft.theta) ** self.shape)) * self.random.random()
            beyond = (
                aircraft.theta * math.log(1 / survival) ** (1 / self.shape) if survival else beyond
            )
            lives.append(beyond)
        return lives

    def deliver(self):
        aircraft = Aircraft(self.built, self.now, self.scale)
        self.built += 1
        self.since_alarm.add(aircraft.number)
        self.flying.append(aircraft)
        aircraft.due = [self.now + self.interval(aircraft, level) for level in range(4)]
        self.book_check(aircraft)
        self.new_part(aircraft, self.random.random() < self.element.production_defect_probability)
        if self.design:
            self.pay_installation("production")
        elif self.closer_age is not None:
            self.book(aircraft, self.now + self.closer_age, self.look_closer)
        self.at(self.now + self.case.fleet.service_life, MOVEMENT, self.leave, aircraft)

    def new_part(self, aircraft, flawed):
        aircraft.design, aircraft.fitted, aircraft.grown_to = self.design, self.now, self.now
        aircraft.theta = self.average_life / math.gamma(1 + 1 / self.shape)
        aircraft.cracks, aircraft.corrosion = [], None
        if flawed:
            self.count("production_defects")
            scale, shape = (
                self.case.production_defects.life.scale,
                self.case.production_defects.life.shape,
            )
        else:
            scale, shape = aircraft.theta, self.shape
        first = self.random.weibullvariate(scale, shape)
        later = self.draw_lives(aircraft, self.case.fatigue.max_cracks - 1, first)
        aircraft.coming = [[self.now + first, "production_defect" if flawed else "fatigue"]]
        aircraft.coming += [[self.now + life, "fatigue"] for life in later]
        aircraft.growth = self.growth_factor(math.exp(-((first / scale) ** shape)))
        self.book_crack(aircraft)
        self.book_damage(aircraft)
        self.book_corrosion(aircraft)

    # Block 2

    def test_fails(self, life):
        if self.ordered:
            return
        test = self.case.fatigue_test
        self.order_modification(
            "fatigue_test", life < test.retrofit_goal * self.case.fleet.service_life
        )
        self.closer_age = test.closer_fraction * life
        for aircraft in self.flying:
            self.book(
                aircraft, max(self.now, aircraft.delivered + self.closer_age), self.look_closer
            )

    def look_closer(self, aircraft):
        if aircraft.design == 0:
            self.count("closer_inspections")
            self.set_intervals(aircraft, aircraft.scale, closer=True)

    # Block 3

    def book_crack(self, aircraft):
        aircraft.coming.sort()
        self.book(aircraft, aircraft.coming[0][0] if aircraft.coming else math.inf, self.crack)

    def crack(self, aircraft):
        self.count("cracks_initiated", aircraft.coming.pop(0)[1])
        internal = self.random.random() < self.element.internal_crack_probability
        aircraft.cracks.append(SimpleNamespace(length=0.0, internal=internal))
        self.book_crack(aircraft)
        self.book_load(aircraft)

    def wait(self, rate):
        return self.random.expovariate(rate) if rate else math.inf

    def book_damage(self, aircraft):
        self.book(aircraft, self.now + self.wait(self.element.service_damage_rate), self.damage)

    def damage(self, aircraft):
        self.count("service_damage")
        self.book_damage(aircraft)
        if aircraft.coming:
            aircraft.coming[0][1] = "service_damage"
            self.crack(aircraft)

    def book_corrosion(self, aircraft):
        change = aircraft.fitted + self.element.second_corrosion_age
        time = self.now + self.wait(self.element.corrosion_rate)
        if time > change:
            time = max(change, self.now) + self.wait(self.element.second_corrosion_rate)
        self.book(aircraft, time, self.corrode)

    def corrode(self, aircraft):
        concentrated = self.random.random() < self.element.concentration_probability
        self.count("corrosion_initiated", "stress_concentration" if concentrated else "plain")
        given = self.case.corrosion
        loss = given.concentration_life_reduction if concentrated else given.life_reduction
        internal = self.random.random() < self.element.internal_corrosion_probability
        aircraft.corrosion = SimpleNamespace(since=self.now, loss=loss, internal=internal)
        for crack in aircraft.coming:
            crack[0] -= loss * (crack[0] - self.now)
            crack[1] = "corrosion_assisted" if crack[1] == "fatigue" else crack[1]
        self.book_crack(aircraft)
        self.book_load(aircraft)

    # Block 4

    def growth_factor(self, life_survival):
        mean, square = (math.gamma(1 + k / self.shape) for k in (1, 2))
        normal = NormalDist(1, math.sqrt(square / mean**2 - 1) / 2)
        negative = normal.cdf(0)
        return normal.inv_cdf(negative + (1 - negative) * min(life_survival, 1 - 1e-15))

    def length_after(self, aircraft, length, hours):
        element = self.element
        hours *= aircraft.growth / (1 - aircraft.corrosion.loss if aircraft.corrosion else 1)
        slow_hours = min(max(element.critical_length - length, 0) / element.slow_rate, hours)
        return length + element.slow_rate * slow_hours + element.fast_rate * (hours - slow_hours)

    def total_after(self, aircraft, hours):
        return sum(self.length_after(aircraft, crack.length, hours) for crack in aircraft.cracks)

    def grow(self, aircraft):
        for crack in aircraft.cracks:
            crack.length = self.length_after(aircraft, crack.length, self.now - aircraft.grown_to)
        aircraft.grown_to = self.now

    def strength(self, length):
        e = self.element
        if length <= e.fail_safe_length:
            fall = e.ultimate_strength - e.fail_safe_strength
            return e.ultimate_strength - fall * length / e.fail_safe_length
        beyond = (length - e.fail_safe_length) / (e.failure_length - e.fail_safe_length)
        return max(e.fail_safe_strength - (e.fail_safe_strength - 1) * beyond, 1.0)

    def book_load(self, aircraft):
        """The next load above the least strength of the coming hours, or the end of those."""
        if not aircraft.cracks:
            return
        window = LOAD_WINDOW
        while window > 0.5 and self.total_after(aircraft, window) > self.element.failure_length:
            window /= 2
        least = self.strength(self.total_after(aircraft, window))
        loads = self.case.loads
        wait = self.wait(loads.a * math.exp(loads.b * least))
        aircraft.load = least + self.random.expovariate(-loads.b) if wait < window else 1.0
        self.book(aircraft, self.now + min(wait, window), self.meet_load)

    def meet_load(self, aircraft):
        if aircraft.load < self.strength(self.total_after(aircraft, 0)):
            self.book_load(aircraft)
            return
        self.count("failures")
        self.count("hours_lost", None, aircraft.delivered + self.case.fleet.service_life - self.now)
        self.leave(aircraft)
        if aircraft.number in self.watched:
            self.watched.remove(aircraft.number)
            self.clean = False
            self.report(aircraft)

    # Block 5

    def limit(self, scale):
        most = self.case.inspection.max_extension or math.inf
        return min(max(scale, 1 / self.case.inspection.max_reduction), most)

    def interval(self, aircraft, level):
        closer = self.element.test_interval_factor if aircraft.closer else 1
        return self.intervals[level] * (self.limit(aircraft.scale * closer) if level > 1 else 1)

    def set_intervals(self, aircraft, scale, closer):
        before = self.interval(aircraft, 3)
        aircraft.scale, aircraft.closer = self.limit(scale), closer
        for level in (2, 3):
            left = (aircraft.due[level] - self.now) * self.interval(aircraft, 3) / before
            aircraft.due[level] = self.now + left
        self.book_check(aircraft)

    def multiply_intervals(self, name, factor, design):
        concerned = [aircraft for aircraft in self.flying if aircraft.design <= design]
        before = [self.scale] + [aircraft.scale for aircraft in concerned]
        if design == self.design:
            self.scale = self.limit(self.scale * factor)
        for aircraft in concerned:
            self.set_intervals(aircraft, aircraft.scale * factor, aircraft.closer)
        if before != [self.scale] + [aircraft.scale for aircraft in concerned]:
            self.count(name)

    def book_check(self, aircraft):
        self.book(aircraft, min(aircraft.due), self.check)

    def check_cost(self, level):
        lowest = min(map(LEVELS.index, (self.element.internal_level, self.element.external_level)))
        costs = [cost * (n >= lowest) for n, cost in enumerate(self.prices)]
        share = self.case.inspection.sampling
        return share * costs[3] + (1 - share) * costs[2] if level == 3 else costs[level]

    def check(self, aircraft):
        level = max(n for n in range(4) if aircraft.due[n] <= self.now + TIE)
        for lower in range(level + 1):
            aircraft.due[lower] = self.now + self.interval(aircraft, lower)
        self.book_check(aircraft)
        if LEVELS[level] >= min(self.element.internal_level, self.element.external_level):
            self.count("inspections", LEVELS[level])
            self.count("cost", "inspection", self.check_cost(level))
        if level == 3 and self.retrofit and aircraft.design < self.design:
            self.count("cracks_removed_unseen", None, len(aircraft.cracks))
            self.modify(aircraft)
        elif aircraft.cracks or aircraft.corrosion:
            self.inspect(aircraft, LEVELS[level])
        if level == 3:
            self.report(aircraft)

    def lowest_level(self, defect):
        element = self.element
        shows_at = self.case.inspection.breakthrough * element.critical_length
        if not defect.internal:
            return element.external_level
        if getattr(defect, "length", -1) >= shows_at:
            return min(element.internal_level, element.external_level)
        return element.internal_level

    def sees(self, defect, level, size, corrosion):
        if level == "special":
            return self.random.random() < pod(level, size, corrosion)
        included = [name for name in "ABCD" if self.lowest_level(defect) <= name <= level]
        share = {"D": self.case.inspection.sampling}
        chances = [share.get(name, 1) * pod(name, size, corrosion) for name in included]
        return any(self.random.random() < chance for chance in chances)

    def inspect(self, aircraft, level):
        seen = [c.length for c in aircraft.cracks if self.sees(c, level, c.length, False)]
        corrosion_seen = False
        if aircraft.corrosion:
            factor = {1: 1.5, 2: 1.25, 3: 1.0, 4: 0.75}[self.element.corrosion_rating]
            area = 2e-3 * factor * (self.now - aircraft.corrosion.since)
            corrosion_seen = self.sees(aircraft.corrosion, level, area, True)
        if corrosion_seen:
            self.count("corrosion_found", level)
            self.count("area_found", None, area)
        if seen:
            self.count("cracks_found", level, len(seen))
            self.count("length_found", level, sum(seen))
            self.judge(aircraft, level, max(seen))
        if seen or corrosion_seen:
            self.count("cracks_removed_unseen", None, len(aircraft.cracks) - len(seen))
            self.clean &= aircraft.number not in self.watched
            self.repair(aircraft, level)

    def report(self, aircraft):
        if aircraft.number in self.awaited:
            self.awaited.remove(aircraft.number)
            self.at(self.now, DECISION, self.review)

    def leave(self, aircraft):
        if any(aircraft is other for other in self.flying):
            self.count("cracks_never_found", None, len(aircraft.cracks))
            self.past_hours += self.now - aircraft.delivered
            self.flying = [other for other in self.flying if other is not aircraft]
            aircraft.booked.clear()

    # Block 6

    def repair(self, aircraft, level):
        if self.retrofit and aircraft.design < self.design:
            self.modify(aircraft)
            return
        key = "special_repair_cost" if level == "special" else f"repair_cost_{level.lower()}"
        self.count("repairs")
        self.count("cost", "repair", getattr(self.element, key))
        self.repair_bill += getattr(self.element, key)
        lives = self.draw_lives(aircraft, len(aircraft.cracks))
        aircraft.coming += [[self.now + life, "fatigue"] for life in lives]
        self.book_crack(aircraft)
        if aircraft.corrosion:
            self.book_corrosion(aircraft)
        aircraft.cracks, aircraft.corrosion = [], None
        aircraft.booked.pop(self.meet_load, None)
        self.repaired = True
        self.at(self.now, DECISION, self.review)

    def modify(self, aircraft):
        self.pay_installation("retrofit")
        self.set_intervals(aircraft, self.scale, closer=False)
        aircraft.booked.pop(self.meet_load, None)
        self.new_part(aircraft, flawed=False)

    def pay_installation(self, where):
        e = self.element
        self.count("modifications_installed", where)
        cost = e.installation_cost if self.design == 1 else e.additional_installation_cost
        if where == "production":
            cost = getattr(e, "production_installation_cost", 0)
        self.count("cost", "modification", cost)

    # Block 7

    def judge(self, aircraft, level, longest):
        element, rules = self.element, self.case.inspection
        largest = max(aircraft.cracks, key=lambda crack: crack.length)
        interval = self.interval(aircraft, 2 if self.lowest_level(largest) <= "C" else 3)
        growth = self.length_after(aircraft, largest.length, interval) - largest.length
        total = self.total_after(aircraft, 0)
        projected_loss = element.ultimate_strength - self.strength(total + growth)
        criterion = None
        if longest > element.fail_safe_length:
            criterion = "fail_safe_length"
        elif projected_loss >= rules.element_strength_loss * element.fail_safe_strength:
            criterion = "element_strength"
        elif level != "special":
            self.strength_lost += element.ultimate_strength - self.strength(total)
            limit = rules.fleet_strength_loss * element.fail_safe_strength
            if self.strength_lost / len(self.since_alarm) >= limit:
                criterion = "fleet_strength"
        if criterion:
            self.count("criteria_met", criterion)
            self.alarm = max(aircraft.design, self.alarm or 0)
            self.at(self.now, DECISION, self.review)

    def shorten_intervals(self):
        if self.alarm is not None:
            self.multiply_intervals(
                "interval_reductions", self.element.reduction_factor, self.alarm
            )
        self.alarm = None

    def review(self):
        if self.alarm is not None:
            self.strength_lost = 0.0
            self.since_alarm = {aircraft.number for aircraft in self.flying}
            self.shorten_intervals()
            self.count("special_inspections")
            for aircraft in self.flying:
                self.count("inspections", "special")
                self.count(
                    "cost",
                    "special_inspection",
                    self.case.inspection.special_cost or self.prices[3],
                )
                self.grow(aircraft)
                self.inspect(aircraft, "special")
            self.shorten_intervals()
        if self.repaired and self.ordered == self.design and self.modification_pays():
            self.order_modification("service", retrofit=True)
        self.repaired = False
        if self.watched and not self.awaited:
            if self.clean:
                self.multiply_intervals(
                    "interval_extensions", self.element.extension_factor, self.design
                )
            self.awaited, self.clean = set(self.watched), True

    # Block 8

    def hours(self):
        return self.past_hours + sum(self.now - aircraft.delivered for aircraft in self.flying)

    def modification_pays(self):
        e, fleet = self.element, self.case.fleet
        unbuilt = fleet.aircraft - self.built
        remaining = unbuilt * fleet.service_life
        remaining += sum(a.delivered + fleet.service_life - self.now for a in self.flying)
        if not remaining:
            return False
        tooling = e.additional_tooling_cost if self.design else e.tooling_cost
        installation = e.additional_installation_cost if self.design else e.installation_cost
        bill = tooling + installation * len(self.flying)
        for time in self.delivery_times[self.built :]:
            in_time = time > self.now + e.lead_time + TIE
            bill += getattr(e, "production_installation_cost", 0) if in_time else installation
        modifying = bill / remaining
        repairing = self.repair_bill / max(self.hours() - self.hours_at_release, TIE)
        c_checks = math.ceil(self.intervals[3] / self.intervals[2]) - 1
        cycle = self.check_cost(3) + c_checks * self.check_cost(2)
        inspecting = cycle / (self.intervals[3] * self.scale) - cycle / self.intervals[3]
        return modifying <= repairing + max(inspecting, 0)

    def order_modification(self, why, retrofit):
        e = self.element
        self.count("modifications", why)
        self.count(
            "cost", "modification", e.additional_tooling_cost if self.design else e.tooling_cost
        )
        self.ordered += 1
        self.at(self.now + e.lead_time, DECISION, self.release, retrofit)

    def release(self, retrofit):
        self.design, self.retrofit = self.design + 1, retrofit
        self.average_life = self.draw_average()
        self.scale = max(self.scale, 1.0)
        self.repair_bill, self.hours_at_release = 0.0, self.hours()
