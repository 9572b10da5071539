"""The lights' shares of the photo, with the artist's corrections."""
