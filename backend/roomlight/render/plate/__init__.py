"""The photo at the output's size: carrying light onto it, across its mattes, and its shoulder."""
