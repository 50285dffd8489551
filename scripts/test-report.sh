#!/usr/bin/env bash
# Opens a study's report in headless Chromium, and runs report-checks.js in it.
# Usage: scripts/test-report.sh [SAN]     CHROMIUM names the browser, if it is not `chromium`.

# shellcheck source=scripts/common.sh
. "$(dirname "$0")/common.sh"
san=$(find_san "$@")
browser=${CHROMIUM:-chromium}
need "$browser" chromium

# One point has a negative rate, so the table has a row with no results.
status=0
"$san" study "$root/tests/command/markup.ron" --vary 'rate=2,10,-1,0.5,1e-7' --out "$work/study" \
    >/dev/null 2>"$work/stderr" || status=$?
[ "$status" = 1 ] || fail "the study ended with status $status: $(cat "$work/stderr")"

# The page is moved away from its folder, since it must need nothing beside it.
{
    cat "$work/study/report.html"
    echo "<script>"
    cat "$root/scripts/report-checks.js"
    echo "</script>"
} >"$work/page.html"

flags=(--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking
    --disable-component-update --disable-sync --user-data-dir="$work/profile")
[ "$(id -u)" != 0 ] || flags+=(--no-sandbox)
timeout 120 "$browser" "${flags[@]}" --dump-dom "file://$work/page.html" >"$work/dom" 2>"$work/stderr" ||
    fail "the browser failed: $(tail -n 5 "$work/stderr")"
verdict=$(grep -o 'data-verdict="[^"]*"' "$work/dom") || fail "the checks did not run"
[ "$verdict" = 'data-verdict="ok"' ] || fail "$verdict"
echo ok
