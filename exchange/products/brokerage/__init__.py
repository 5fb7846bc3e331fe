"""A broker's services: brackets, linked orders, price alerts and closing a position. None is a rule."""
