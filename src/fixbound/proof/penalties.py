"""The certificate of a penalty QUBO holds two dense models. ``docs/penalties.md`` lists it all."""

#: What the names of the constrained model's members start with,
INNER = "inner_"
#: and those that prove the ceiling.
MILD = "mild_"
