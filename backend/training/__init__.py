"""The room generator, the trainers and the evaluation. None of it ships in the wheel."""
