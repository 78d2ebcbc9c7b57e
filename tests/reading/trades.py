"""Small files as other trades would type them, each with its least makespan as its author means it.

None as the makespan says that the product cannot plan what is meant, and so must say something.
"""

TRADES = {
    "print shop": (
        {"jobs": "Ticket,Press,Sheets,Sheets/hr\nFlyer,SM52,8000,4000\nPoster,SM52,3000,3000"},
        3,
    ),
    "bindery": (
        {"jobs": "Job,Op,Work,Machine,Hours\nBook,1,Cover,Indigo,2\nBook,1,Text,Web,5\nBook,2,Bind,Binder,1"},
        None,
    ),
    "bakery": (
        {
            "steps": "Order,Step,Equipment,Minutes\nRye,1,Mixer,10\nRye,2,Oven,40\nBuns,1,Mixer,10\nBuns,2,Oven,20",
            "equipment": "Equipment,Capacity\nMixer,80\nOven,240",
        },
        70,
    ),
    "patisserie": (
        {"steps": "Order,Station,Time,Unit\nTart,Bench,30,min\nTart,Fridge,2,h\nCake,Bench,1,h"},
        150,
    ),
    "garage": (
        {"work": "Job,Bay,Mechanic,Hours\nGolf,Lift 1,Ali,2\nPolo,Lift 2,Ali,3\nUp,Lift 1,Bo,1"},
        5,
    ),
    "tyre fitter": (
        {"work": "Job,Resource,Mechanic,Hours\nGolf,Lift 1,Ali,2\nPolo,Lift 2,Ali,3\nUp,Lift 1,Bo,1"},
        5,
    ),
    "body shop": (
        {"work": "Job,Resource,Hours\nGolf,Booth and Painter,2\nPolo,Booth,3\nUp,Painter,1"},
        5,
    ),
    "laboratory": (
        {"assays": "Lot,Equipment,Run time,Same day\nS1,Spin,2,Y\nS1,HPLC,5,Y\nS2,Spin,2,N\nS2,HPLC,5,N"},
        None,
    ),
    "pathology": (
        {
            "steps": "Order,Workstation,Duration\nS1,Stainer,4\nS2,Stainer,4",
            "workstations": "Workstation,Available (h)\nStainer,8",
        },
        8,
    ),
    "class exercise": ({"data": "Job,pj,dj,rj\n1,4,9,0\n2,3,5,1\n3,2,12,6"}, 9),
    "johnson's rule": ({"data": "Job,M1,M2,Penalty\nA,3,6,10\nB,5,2,20"}, 11),
    "textbook matrices": (
        {"machines": "Job,Op A,Op B\nJ1,1,2\nJ2,2,1", "times": "Job,Op A,Op B\nJ1,3,2\nJ2,4,1"},
        6,
    ),
    "laundry": (
        {"loads": "Order,Machine,Time (min/100 kg),kg\nHotel,Washer,30,300\nClinic,Washer,30,100"},
        120,
    ),
    "brewery": (
        {
            "steps": "Lot,Resource,Days\nPils,Tank,14\nAle,Tank,10",
            "resources": "Resource,Speed (%)\nTank,100",
        },
        24,
    ),
    "joinery": (
        {"cuts": "Order,Part,Machine,Minutes\nK1,Door,Saw,10\nK1,Door,Sander,20\nK1,Shelf,Saw,10\nK1,Shelf,Drill,5"},
        30,
    ),
    "dental lab": (
        {"cases": "Order,Station,Staff,Minutes\nCrown,Mill,1,30\nBridge,Kiln,1,40\nInlay,Scan,2,10"},
        40,
    ),
    "sign maker": (
        {"work": "Job,Machine,Backup,Hours\nShop,Cutter,Plotter,4\nVan,Cutter,Plotter,4\nFair,Plotter,,1"},
        5,
    ),
    "tailor": (
        {"work": "Order,Op,Machine,Minutes\nSuit,300,Cut,10\nSuit,120,Sew,30\nCoat,450,Press,20\nCoat,300,Cut,5"},
        40,
    ),
    "plating shop": (
        {"racks": "Lot,Station,Time,Rate\nR1,Zinc,2,45\nR2,Zinc,3,45"},
        5,
    ),
    "cannery": (
        {"runs": "Order,Machine,Qty,Cycles/min\nPeas,Seamer,600,60\nCorn,Seamer,300,30"},
        20,
    ),
    "foundry": (
        {"pours": "Order,Machine,Hours,On hold\nP1,Furnace,5,\nP2,Furnace,3,x"},
        5,
    ),
    "film lab": (
        {"rolls": "Order,Machines,Minutes\nR1,1,10\nR2,2,10\nR3,1,5"},
        None,
    ),
    "taller": (
        {"ordenes": "Orden;Máquina;Horas\nOF1;Torno;4\nOF1;Fresa;2\nOF2;Torno;1"},
        6,
    ),
    "atelier": (
        {"gammes": "Job;Machine;Durée;Équipe\nA;Tour;4;Matin\nB;Fraiseuse;2;Matin"},
        None,
    ),
    "locksmith": (
        {"keys": "Job,Step,Machine,Time,Needs\nLock,1,Mill,5,\nLock,2,Bench,1,Key\nKey,1,Cutter,5,"},
        6,
    ),
    "glazier": (
        {"panes": "Order,Machine,Qty,Min/pc,Setup (min/pc)\nW1,Cutter,10,2,1\nW2,Cutter,5,2,1"},
        45,
    ),
}
