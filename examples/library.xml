<library>
  <shelf name="fiction">
    <book id="b1" lang="en">
      <title>Frankenstein</title>
      <author>Mary Shelley</author>
      <year>1818</year>
    </book>
    <book id="b2" lang="fr">
      <title>Le Comte de Monte-Cristo</title>
      <author>Alexandre Dumas</author>
      <year>1844</year>
      <loan/>
    </book>
  </shelf>
  <shelf name="science">
    <book id="b3" lang="en">
      <title>Principia Mathematica</title>
      <author>Alfred North Whitehead</author>
      <author>Bertrand Russell</author>
      <year>1910</year>
    </book>
    <book id="b4" lang="en">
      <title>On the Origin of Species</title>
      <author>Charles Darwin</author>
      <year>1859</year>
      <loan/>
    </book>
  </shelf>
</library>
