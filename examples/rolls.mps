* Cut pieces of lengths 45, 36 and 14 from as few of six rolls of length 100
* as possible. The rolls are identical blocks.
NAME          ROLLS
ROWS
 N  rolls
 G  need45
 G  need36
 G  need14
 L  roll1
 L  roll2
 L  roll3
 L  roll4
 L  roll5
 L  roll6
COLUMNS
    MARKER    'MARKER'                 'INTORG'
    use1      rolls                1   roll1             -100
    cut45_1   need45               1   roll1               45
    cut36_1   need36               1   roll1               36
    cut14_1   need14               1   roll1               14
    use2      rolls                1   roll2             -100
    cut45_2   need45               1   roll2               45
    cut36_2   need36               1   roll2               36
    cut14_2   need14               1   roll2               14
    use3      rolls                1   roll3             -100
    cut45_3   need45               1   roll3               45
    cut36_3   need36               1   roll3               36
    cut14_3   need14               1   roll3               14
    use4      rolls                1   roll4             -100
    cut45_4   need45               1   roll4               45
    cut36_4   need36               1   roll4               36
    cut14_4   need14               1   roll4               14
    use5      rolls                1   roll5             -100
    cut45_5   need45               1   roll5               45
    cut36_5   need36               1   roll5               36
    cut14_5   need14               1   roll5               14
    use6      rolls                1   roll6             -100
    cut45_6   need45               1   roll6               45
    cut36_6   need36               1   roll6               36
    cut14_6   need14               1   roll6               14
    MARKER    'MARKER'                 'INTEND'
RHS
    RHS       need45               4
    RHS       need36               4
    RHS       need14               5
BOUNDS
 UP BOUND     cut45_1              2
 UP BOUND     cut36_1              2
 UP BOUND     cut14_1              7
 UP BOUND     cut45_2              2
 UP BOUND     cut36_2              2
 UP BOUND     cut14_2              7
 UP BOUND     cut45_3              2
 UP BOUND     cut36_3              2
 UP BOUND     cut14_3              7
 UP BOUND     cut45_4              2
 UP BOUND     cut36_4              2
 UP BOUND     cut14_4              7
 UP BOUND     cut45_5              2
 UP BOUND     cut36_5              2
 UP BOUND     cut14_5              7
 UP BOUND     cut45_6              2
 UP BOUND     cut36_6              2
 UP BOUND     cut14_6              7
ENDATA
