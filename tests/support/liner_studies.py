"""Holds a small made-up study of a shipping line with a timetable."""

PORTS = {
    "sites": "id,kind,handling_cost\nP,seaport,5\nH,seaport,50\nQ,seaport,7",
    "demand": "customer,period,container_type,imports,exports\nP,1,40,6,0\nQ,4,20,0,9\nQ,4,40,0,1",
    "container_types": "container_type,teu\n20,1\n40,2",
    "sailings": "voyage,site,period,capacity,cost,km\nV,Q,-2,1,1,1\nV,P,1,20,1,100\nV,H,2,8,2,200\nV,Q,4,5,9,9\nV,P,9,,,",
    "substitutes": "ordered,supplied,cost\n20,40,10",
    "leasing": "site,container_type,period,on_hire_cost,on_hire_limit\nQ,20,,60,1\nQ,20,4,70,0",
    "targets": "site,container_type,period,boxes,cost\nP,40,4,3,4",
}
