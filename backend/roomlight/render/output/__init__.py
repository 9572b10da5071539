"""The lights' layers, their cache, and the pictures and passes made of them."""
