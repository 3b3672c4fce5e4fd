"""The formats of general solvers, which hold rows, integers and bounds."""
