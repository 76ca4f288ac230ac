"""The experiment of Kara and Başar, and a verdict on each of their claims."""
