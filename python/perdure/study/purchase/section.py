"""The purchase list in the report."""

import polars as pl
from markupsafe import Markup

from perdure._format import plain_number
from perdure._result import chart_of
from perdure.inventory.internal import SURPLUS_LEVEL
from perdure.report import Cell, Figure, Section, Table, Tile, chance, counted, figure, listed, percent, say
from perdure.study.purchase.plan import NO_FORECAST, NO_PRICE, NO_RECORDS, PLANNED, Purchase

ANCHOR = "purchase"
# The rest of a list is in purchase.csv. Orders are by falling cost, so these rows hold most of the money.
MOST_ORDERS, MOST_OTHERS = 30, 10
# A part "will run out" if that is likelier than not.
LIKELY = 0.5
# A smaller saving than this share is within the doubt about any forecast.
NOTABLE_SAVING = 0.01


def headline(purchase: Purchase) -> Markup:
    """For the opening."""
    short = _falling_short_rows(purchase).height
    still = say(" {} will probably run short all the same.", counted(short, "part")) if short else ""
    return _advice(purchase) + still + say(' See <a href="#{}">what to buy</a>.', ANCHOR)


def section(purchase: Purchase) -> Section:
    caption = "Each point of the upper curve is the best list for that sum."
    curve = figure("What the money buys", chart_of(purchase.allocation), caption)
    lists = [_running_out(purchase), _falling_short(purchase), _surplus(purchase), _left_out(purchase)]
    found: list[Table | Figure] = [_orders(purchase, MOST_ORDERS), curve, *lists]
    panels = [panel for panel in found if isinstance(panel, Figure) or panel.rows]
    remarks = [
        "The fill rate is the share of the parts needed that are met from stock, without a further order. Demand "
        "includes planned replacements, and a part's groups are added as independent. purchase.csv has every part."
    ]
    return Section(
        "What to buy", ANCHOR, "", _tiles(purchase), _sentences(purchase), cautions(purchase), panels, remarks
    )


def summary(purchase: Purchase) -> Table:
    """For the terminal, which shows only the first rows. So the total is in the title."""
    table = _orders(purchase, purchase.table.height)
    shown = [i for i, heading in enumerate(table.headings) if heading not in ("Price", "On order", "Reorder at")]
    rows = [[row[i] for i in shown] for row in table.rows]
    caption = " ".join(sentence.striptags() for sentence in _gaps(purchase))
    return Table(_advice(purchase).striptags(), [table.headings[i] for i in shown], rows, caption)


def cautions(purchase: Purchase) -> list[str]:
    found = []
    for status in (NO_PRICE, NO_FORECAST, NO_RECORDS):
        if names := purchase.table.filter(status=status)["part"].to_list():
            verb = "has" if len(names) == 1 else "have"
            found.append(f"{counted(len(names), 'part')} {verb} {status}, and no place in the plan: {listed(names)}.")
    return [*found, *purchase.notes]


def _advice(purchase: Purchase) -> Markup:
    allocation, orders = purchase.allocation, _bought(purchase)
    period = f"in the next {purchase.horizon}" if purchase.horizon else "within the groups' horizons"
    met = say("{} of the demand {} (the fill rate)", _rate(allocation.fill_rate), period)
    if left_out := purchase.table.filter(pl.col("status").is_in([NO_PRICE, NO_FORECAST])).height:
        met += say(", apart from {} without a price or a forecast", counted(left_out, "part"))
    if orders.is_empty():
        advice = (
            "Buy nothing" if purchase.budget is None or allocation.fill_rate > 0.9999 else "The budget buys nothing"
        )
        return say("<b>{}</b>: the stock on hand and on order meets {}.", advice, met)
    units, cost = counted(int(orders["buy"].sum()), "unit"), _money(purchase, allocation.cost)
    return say("<b>Buy {} of {} for {}</b>. The stock then meets {}.", units, counted(orders.height, "part"), cost, met)


def _tiles(purchase: Purchase) -> list[Tile]:
    allocation, surplus = purchase.allocation, _surplus_rows(purchase)
    aim = f"for a fill rate of {percent(purchase.target or 0)}"
    if purchase.budget is not None:
        aim = f"of a budget of {_money(purchase, purchase.budget)}"
    before = f"{_rate(allocation.curve()['fill_rate'][0])} without the purchase"
    tiles = [
        Tile("To spend", _money(purchase, allocation.cost), aim),
        Tile(
            "Weighted fill rate" if _is_weighted(purchase) else "Fill rate",
            _rate(allocation.weighted_fill_rate),
            before,
        ),
    ]
    if _saves(purchase):
        tiles.append(Tile("Saving", _money(purchase, allocation.saving), "against one service level for all"))
    if worth := float(surplus["worth"].sum()):
        tiles.append(Tile("Surplus stock", _money(purchase, worth), f"in {counted(surplus.height, 'part')}"))
    return tiles


def _sentences(purchase: Purchase) -> list[Markup]:
    allocation, found = purchase.allocation, [_advice(purchase)]
    if _is_weighted(purchase):
        template = "With each part counted by what its shortage costs, the fill rate is {}. The list aims at that."
        found.append(say(template, _rate(allocation.weighted_fill_rate)))
    if _saves(purchase):
        template = (
            "<b>That is {} less than one service level for all parts</b>, which would cost {} for the same fill rate. "
            "The list holds more of what is cheap and often needed, and less of what is dear and seldom needed."
        )
        share = percent(allocation.saving / allocation.uniform_cost, 2)
        found.append(say(template, share, _money(purchase, allocation.uniform_cost)))
    return [*found, *_gaps(purchase)]


def _gaps(purchase: Purchase) -> list[Markup]:
    """What a good fill rate over all parts may hide."""
    found = []
    if names := _running_out_rows(purchase)["part"].to_list():
        template = "<b>{} will probably run out before an order can arrive</b>: {}."
        found.append(say(template, counted(len(names), "part"), listed(names)))
    bare = purchase.table.filter(pl.col("demand") > 0, status=PLANNED, stock=0)
    if bare.height and purchase.allocation.cost:
        template = "The list leaves {} without any stock: {}. Check that the plant can wait for {}."
        names = bare.sort("demand", descending=True, maintain_order=True)["part"].to_list()
        found.append(say(template, counted(len(names), "part"), listed(names), "it" if len(names) == 1 else "them"))
    if names := _falling_short_rows(purchase)["part"].to_list():
        template = (
            "<b>The stock of {} will probably not last</b>: {}. If {}, give it a high criticality or shortage cost in "
            "the table of parts."
        )
        vital = "it is vital" if len(names) == 1 else "one is vital"
        found.append(say(template, counted(len(names), "part"), listed(names), vital))
    return found


def _orders(purchase: Purchase, most: int) -> Table:
    orders = _bought(purchase)
    headings = ["Part", "Buy", "Price", "Cost", "On hand", "On order", "Expected use", "Chance that it lasts"]
    has_points = orders["reorder_point"].count() > 0
    rows: list[list[str | Cell]] = []
    for row in orders.head(most).rows(named=True):
        amounts = [f"{row['buy']:,}", _price(row["price"]), _price(row["cost"])]
        stocks = [f"{row['on_hand']:,}", f"{row['on_order']:,}", _expected(row["demand"]), _rate(row["service_level"])]
        rows.append([_name(row), *amounts, *stocks])
        if has_points:
            rows[-1].append("" if row["reorder_point"] is None else f"{row['reorder_point']:,}")
    caption = f"Prices are in {purchase.currency}. " if purchase.currency else ""
    if has_points:
        headings.append("Reorder at")
        caption += f"A reorder point lasts the lead time with a chance of {percent(purchase.level)}. "
        if (orders["stock"] < orders["reorder_point"]).any():
            caption += "It takes no account of the price, so a dear part's stock may start below it. "
    if (rest := orders.slice(most)).height:
        cost = _money(purchase, float(rest["cost"].sum()))
        caption += f"purchase.csv has {counted(rest.height, 'smaller order')} too, for {cost} in all."
    return Table("The purchase list", headings, rows, caption.strip(), wide=True)


def _running_out(purchase: Purchase) -> Table:
    found = _running_out_rows(purchase)
    rows: list[list[str | Cell]] = [
        [_name(row), f"{row['on_hand'] + row['on_order']:,}", f"{row['reorder_point']:,}", _rate(row["lead_time_risk"])]
        for row in found.head(MOST_OTHERS).rows(named=True)
    ]
    caption = "The chance that what is on hand and on order does not last the lead time." + _more(found)
    return Table("Running out before an order can arrive", ["Part", "Held", "Reorder at", "Chance"], rows, caption)


def _falling_short(purchase: Purchase) -> Table:
    found = _falling_short_rows(purchase)
    rows: list[list[str | Cell]] = [
        [_name(row), _price(row["price"]), f"{row['stock']:,}", _expected(row["demand"]), _rate(row["service_level"])]
        for row in found.head(MOST_OTHERS).rows(named=True)
    ]
    headings = ["Part", "Price", "Stock", "Expected use", "Chance that it lasts"]
    return Table("Unlikely to last the horizon", headings, rows, "The stock includes the purchase." + _more(found))


def _surplus(purchase: Purchase) -> Table:
    found = _surplus_rows(purchase)
    rows: list[list[str | Cell]] = [
        [_name(row), f"{row['stock']:,}", _expected(row["demand"]), f"{row['surplus']:,}", _price(row["worth"])]
        for row in found.head(MOST_OTHERS).rows(named=True)
    ]
    caption = (
        f"Units on hand or on order beyond what lasts the horizon with a chance of {percent(SURPLUS_LEVEL)}. One spare "
        "is never counted. They may be needed later."
    )
    return Table("Surplus stock", ["Part", "Held", "Expected use", "Surplus", "Worth"], rows, caption + _more(found))


def _left_out(purchase: Purchase) -> Table:
    found = purchase.table.filter(pl.col("status") != PLANNED)
    rows: list[list[str | Cell]] = [
        [_name(row), row["status"].capitalize(), f"{row['stock']:,}", _expected(row["demand"])]
        for row in found.head(MOST_OTHERS).rows(named=True)
    ]
    caption = "These are not bought, and do not count in the fill rate." + _more(found)
    return Table("Not in the plan", ["Part", "Why", "Held", "Expected use"], rows, caption, text_columns=2)


def _bought(purchase: Purchase) -> pl.DataFrame:
    return purchase.table.filter(pl.col("buy") > 0)


def _running_out_rows(purchase: Purchase) -> pl.DataFrame:
    found = purchase.table.filter(pl.col("lead_time_risk") > LIKELY)
    return found.sort("lead_time_risk", descending=True, maintain_order=True)


def _falling_short_rows(purchase: Purchase) -> pl.DataFrame:
    found = purchase.table.filter(pl.col("service_level") < LIKELY, status=PLANNED)
    return found.sort("service_level", maintain_order=True)


def _surplus_rows(purchase: Purchase) -> pl.DataFrame:
    found = purchase.table.filter(pl.col("surplus") > 0).with_columns(worth=pl.col("surplus") * pl.col("price"))
    return found.sort("worth", descending=True, nulls_last=True, maintain_order=True)


def _is_weighted(purchase: Purchase) -> bool:
    return purchase.table["shortage_cost"].drop_nulls().n_unique() > 1


def _saves(purchase: Purchase) -> bool:
    return purchase.allocation.saving > NOTABLE_SAVING * purchase.allocation.uniform_cost


def _more(found: pl.DataFrame) -> str:
    return f" purchase.csv has {found.height - MOST_OTHERS:,} more." if found.height > MOST_OTHERS else ""


def _name(row: dict[str, str]) -> Cell:
    return Cell(row["part"], row["description"] or "")


def _rate(share: float) -> str:
    if share > 0.9999:
        return "over 99.99%"
    return f"{share:.1%}".replace(".0%", "%") if share < 0.999 else chance(share, 1 - share)


def _expected(demand: float | None) -> str:
    if demand is None:
        return ""
    return "under 0.01" if 0 < demand < 0.01 else plain_number(demand, 2) if demand < 100 else f"{demand:,.0f}"


def _price(amount: float | None) -> str:
    return "" if amount is None else plain_number(amount, 2) if 0 < amount < 0.1 else f"{amount:,.2f}"


def _money(purchase: Purchase, amount: float) -> str:
    number, sign = f"{amount:,.0f}" if amount >= 100 else _price(amount), purchase.currency
    return f"{number} {sign}" if sign[-1:].isalpha() or sign.endswith(".") else f"{sign}{number}"
