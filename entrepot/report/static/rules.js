// The study's own rules: one line for each, however many seasons or places it has a limit for.
function rules(scenario) {
  if (!scenario.rules.length) return;
  table(section("The rules", "Where a rule has several limits, this is its tightest. The table kpi.rules has them all."), ["Rule", "Measure", "Limit", "Plan", "State"], scenario.rules.map((row) => {
    const shown = row.measure === "share" ? percent : amount, of = (count) => (row.limit_count > 1 ? ` in ${amount(count)} of ${amount(row.limit_count)}` : "");
    const limit = [row.min != null && `at least ${shown(row.min)}`, row.max != null && `at most ${shown(row.max)}`].filter(Boolean).join(", ");
    return [row.rule, words(row.measure), limit, shown(row.value), row.broken_count ? `Broken today${of(row.broken_count)}` : row.binding_count ? `Binds${of(row.binding_count)}` : "Has room"];
  }), 2, 4);
}
