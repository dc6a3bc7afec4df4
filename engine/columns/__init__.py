"""Branch, price and cut, after Hong et al., for rules that price each batch on its own."""
