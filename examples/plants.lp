\ Three plants make chairs and tables in whole batches. A plant that opens pays
\ a fixed cost and has so many hours. The plants share the timber, the market
\ for chairs and a contract for tables, which can also be bought in.
Maximize
 profit: 30 chairs_a + 47 tables_a - 40 open_a
       + 28 chairs_b + 52 tables_b - 65 open_b
       + 35 chairs_c + 41 tables_c - 55 open_c
       - 10 bought_tables
Subject To
 hours_a: 3 chairs_a + 5 tables_a - 14 open_a <= 0
 hours_b: 2 chairs_b + 7 tables_b - 17 open_b <= 0
 hours_c: 4 chairs_c + 3 tables_c - 13 open_c <= 0
 timber: 2 chairs_a + 5 tables_a + 3 chairs_b + 4 tables_b
       + 2 chairs_c + 6 tables_c <= 33
 chair_market: 2 <= chairs_a + chairs_b + chairs_c <= 7
 table_contract: tables_a + tables_b + tables_c + bought_tables >= 5
Bounds
 chairs_a <= 4
 tables_a <= 2
 chairs_b <= 8
 tables_b <= 2
 chairs_c <= 3
 tables_c <= 4
General
 chairs_a tables_a chairs_b tables_b chairs_c tables_c
Binary
 open_a open_b open_c
End
