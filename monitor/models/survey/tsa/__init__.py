"""TSA: numbers and fishing mortality at age as states, followed by a Kalman filter."""
