#!/usr/bin/env bash
# Makes the tables of lng-study.md, and leaves a run folder for each step.
#   bash docs/lng-study.sh [SAMPLES] [FOLDER]
# It calls the csd on your PATH.
set -euo pipefail
export LC_ALL=C
samples=${1:-1000} folder=${2:-results/lng-study}
examples=$(cd "$(dirname "$0")/../examples" && pwd)
smr=$examples/smr.toml

# run NAME VERB ARGUMENTS
run() { csd "${@:2}" --csv --overwrite --out "$folder/$1" >/dev/null; }

# rows NAME PROGRAM runs awk on a run's rows, in which at("column") is a cell and share("column") a percentage of the throughput.
rows() {
  awk -F, -v lng="${lng:-1}" '
    function at(name) { return $column[name] }
    function share(name) { return at(name) == "" ? "-" : sprintf("%.3g", 100 * at(name) / lng) }
    { sub(/\r$/, "") }
    NR == 1 { sub(/^[^a-z]+/, ""); for (k = 1; k <= NF; k++) column[$k] = k; next }
    '"$2" "$folder/$1/results.csv"
}

# The best structure of a run, with three digits in its coefficients.
best() { rows "$1" 'NR == 2 { for (s = at("structure"); match(s, /[0-9]+\.[0-9]+/); s = substr(s, RSTART + RLENGTH)) printf "%s%.3g", substr(s, 1, RSTART - 1), substr(s, RSTART, RLENGTH); print s }'; }

# compare CYCLE, then a label, our value and the thesis's on each line of the input.
compare() {
  run "$1" optimize "$examples/$1.toml"
  printf '\n| `%s.toml` | Ours | Thesis | Difference, %% |\n|---|---|---|---|\n' "$1"
  while IFS='|' read -r label ours theirs; do
    rows "$1" '{ v[at("name")] = at("value"); if (at("name") ~ /\.power$/) power += at("value") }
      END { cop = 100 * v["feed.flow"] * (v["feed.enthalpy"] - v["lng.enthalpy"]) / power; x = '"$ours"'
            printf "| %s | %.1f | %s | %+.1f |\n", "'"$label"'", x, "'"$theirs"'", 100 * x / '"$theirs"' - 100 + 1e-6 }'
  done
}

compare smr <<'END'
LNG, mol/s|v["F_NG"]|241.1
Heavy refrigerant, mol/s|v["F_HMR"]|216.1
Light refrigerant, mol/s|v["F_LMR"]|539.9
Suction, bar|v["suction.pressure"] / 1e5|4.4
Superheat, K|v["suction.superheat"]|40.3
Surge margin, mol/s|v["suction.flow"] * v["K1.surge_margin"] / (1 + v["K1.surge_margin"])|128.0
COP, %|cop|50.31
END
compare two-stage <<'END'
LNG, mol/s|v["F_NG"]|644.1
Middle refrigerant, mol/s|v["F_MHMR"]|410.9
Light refrigerant, mol/s|v["F_LMR"]|621.7
Suction, bar|v["suction.pressure"] / 1e5|4.0
Superheat, K|v["suction.superheat"]|10.0
Surge margin, mol/s|v["suction.flow"] * v["K1.surge_margin"] / (1 + v["K1.surge_margin"])|423.0
COP, %|cop|72.18
END
compare cascade <<'END'
LNG, mol/s|v["F_NG"]|27410.7
Precooling flow, mol/s|v["F_PC"]|36172.1
Liquefying flow, mol/s|v["F_LC"]|26464.2
Subcooling flow, mol/s|v["F_SC"]|17572.3
Precooling suction, bar|v["pc.pressure"] / 1e5|6.7
Liquefying suction, bar|v["lc.pressure"] / 1e5|4.3
Subcooling suction, bar|v["sc.pressure"] / 1e5|3.7
Precooling pressure ratio|v["PC.pressure_ratio"]|3.6
Liquefying pressure ratio|v["LC.pressure_ratio"]|6.2
Subcooling pressure ratio|v["SC.pressure_ratio"]|13.4
COP, %|cop|85.38
END
lng=$(rows smr 'at("name") == "F_NG" { print at("value") }')

# The thesis combines no temperatures, so one search leaves them out too.
run screen screen "$smr"
run combine combine "$smr" --same-unit
run flows combine "$smr" --same-unit --exclude "$(rows smr 'at("kind") == "measurement" && at("unit") == "K" { printf "%s%s", comma, at("name"); comma = "," }')"
names=("Inputs held" "Conventional" "Two ratios" "Best pair" "Best of like units, no temperatures" "Best of like units")
structures=("F_HMR; F_LMR" "F_LMR; T_gas_2" "F_LMR/F_HMR; P_high/P_low" "$(best screen)" "$(best flows)" "$(best combine)")
thesis=("6.38 | 0.43" "16.37 | 1.09" "4284.5 | 178.5" "2.17 | 0.15" "0.19 | 0.01" "- | -")
options=()
for structure in "${structures[@]}"; do options+=(--structure "$structure"); done
run local evaluate "$smr" "${options[@]}"
printf '\n| Local loss, %% | Structure | Worst | Average | Worst in the thesis | Average in the thesis |\n|---|---|---|---|---|---|\n'
for k in "${!names[@]}"; do
  echo "| ${names[k]} | \`${structures[k]}\` | $(rows local "NR == $k + 2"' { print share("worst_loss") " | " share("average_loss") }') | ${thesis[k]} |"
done

run system linearize "$smr" --dynamic
printf '\n| Pairing | Loops | RGA number | Niederlinski index |\n|---|---|---|---|\n'
for k in 1 3 5; do
  run "pair-$k" pair "$folder/system/system.json" --structure "${structures[k]}; 'lng.temperature <= T_LNG'" --delay 20 --bandwidth 0.02
  echo "| ${names[k]} | $(rows "pair-$k" 'NR == 2 { printf "`%s` | %.2f | %.2f", at("pairing"), at("rga_number"), at("niederlinski") }') |"
done

run sampled montecarlo "$smr" "${options[@]}" --samples "$samples"
printf '\n| Loss in %s samples, %% | Mean | Its standard error | Median | 95th percentile | Infeasible samples |\n|---|---|---|---|---|---|\n' "$samples"
rows sampled '{ printf "| `%s` | %s | %s | %s | %s | %.1f |\n", at("structure"), share("mean_loss"), share("mean_loss_stderr"), share("p50_loss"), share("p95_loss"), 100 * at("infeasible_fraction") }'
