"""Holds a made-up study whose sites lie where a map has something to show."""

LAKES = {
    "study.toml": 'currency = "USD"\n[modes.road]\ncost_per_km = 1\ndetour = 1.2\n[depots]',
    "sites.csv": "id,name,kind,status,fixed_cost,flow_capacity,lat,lon\nP,Port of Chicago,seaport,,,,41.73,-87.54\n"
    "D1,Gary,depot,existing,9000,900,41.59,-87.35\nD2,Hammond,depot,existing,9000,900,41.58,-87.5\n"
    "D3,Lansing,depot,candidate,10,900,42.73,-84.55\nD4,Madison,depot,candidate,10,900,43.07,-89.4\n"
    "C1,Flint works,customer,,,,43.01,-83.69\nC2,Jackson works,customer,,,,42.25,-84.4\n"
    "C3,Portage works,customer,,,,43.54,-89.46\nC4,Beloit works,customer,,,,42.51,-89.03\n",
    "demand.csv": "customer,imports,exports\nC1,100,0\nC2,0,100\nC3,30,0\nC4,0,30\n",
}
