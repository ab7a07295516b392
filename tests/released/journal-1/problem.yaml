variables: [{name: wall, lower: 1, upper: 4}, {name: lot, type: choice, values: ["007", oak]}]
objectives: [{name: mass}]
command: [sh, -c, "[ $TSDEA_ID != 2 ] && sed 's/wall/mass/; s/lot/made of/'"]
retries: 1
algorithm: lhs
budget: 5
