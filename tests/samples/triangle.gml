Creator "by hand"
graph [
  label "triangle"
  node [ id 0 label "Z&#252;rich" Longitude 8.5 Latitude 47.4 ]
  node [ id 1 label "Bern" Longitude 7.4 Latitude 46.9 graphics [ id 7 ] ]
  node [ id 2 label "Bern" Longitude 7.5 Latitude 47.0 ]
  edge [ source 0 target 1 id "e0" LinkSpeedRaw 10000000000.0 ]
  edge [ source 0 target 1 LinkSpeedRaw 10000000000.0 ]
  edge [ source 1 target 2 LinkSpeedRaw 2500000000.0 ]
  edge [ source 2 target 0 capacity "1G" ]
]
