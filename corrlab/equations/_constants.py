"""The constants that the steps of the search share, each with its reason."""

#: Rows that are searched. A rule on a twentieth of them still has a hundred.
SAMPLE = 2000
#: Columns of numbers. The time grows with their square, and is some minutes here.
WIDEST = 500
#: The most terms of an exact rule: enough for a total of twelve months, twice over.
LONGEST = 24
#: The most columns in an inexact equation, and the most trends that are shown. Nobody reads more.
HANDFUL = 5
#: A column of so few values names kinds of rows, as months do. It is no measurement.
FEW = 12
#: The finest rounding, beside a column's largest value. Least squares keeps about ten digits.
FINEST = 1e-10
#: Degrees of freedom of the scatter. The usual choice for a robust fit: a typo hardly pulls it.
FREEDOM = 4
#: Nats a row that any complication of an inexact equation must save: a tenth of the scatter.
#: Without it, a large table would pay for every slight bend and minor term.
PLAIN = 0.1
#: An inexact equation must explain this share of its column's variance, or it tells little.
WEAKEST = 0.5
#: The share that counts as "nearly all". What holds for so many rows should hold for the rest.
MOST = 0.8
#: An exact rule fits this many times more points than the same rule with another constant.
#: Among whole numbers, any trend has some rows on each of several parallel lines.
STAND_OUT = 4
#: Standard errors within which a rounder number, or a row, agrees with a fit.
ERRORS = 3
#: Nats that the best of a thousand chance fits saves. A rule must save more, if it needs the
#: excuse of rounding or of exceptions.
LUCK = 7
#: Random samples for each set of columns. They find a line on a tenth of the rows 9 times in 10.
TRIALS = 256
#: Steps of a robust fit. Each shrinks the scatter of an exact rule severalfold.
STEPS = 20
